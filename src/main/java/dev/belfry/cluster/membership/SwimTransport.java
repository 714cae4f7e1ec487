package dev.belfry.cluster.membership;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import dev.belfry.codec.FormatException;
import dev.belfry.logging.Loggers;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsMessage;
import java.util.HexFormat;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;

/**
 * Carries {@link Swim}'s messages over NATS. Under {@code belfry.<cluster>.members.}:
 *
 * <pre>
 * all                   broadcasts
 * identity.HASH         claims to an identity
 * process.P.in          messages for process P
 * process.P.claim       NATS's notice that nobody received P's claim
 * process.P.Q           NATS's notice that process Q did not receive P's message
 * </pre>
 */
final class SwimTransport {
  private static final Logger LOG = Loggers.of(SwimTransport.class);
  private static final HexFormat HEX = HexFormat.of();
  private static final int NO_RESPONDERS = 503;
  private static final String CLAIM = "claim";

  private final Nats nats;
  private final Swim swim;
  private final Runnable afterInput;
  private final String all;
  private final String identity;
  private final String mine;
  private final AtomicLong dropped = new AtomicLong();

  SwimTransport(Nats nats, Swim swim, Runnable afterInput) {
    this.nats = nats;
    this.swim = swim;
    this.afterInput = afterInput;
    Peer self = swim.self();
    all = nats.subject("members.all");
    identity =
        nats.subject("members.identity." + Hashing.sha256().hashString(self.identity(), UTF_8));
    mine = prefix(self.process());
  }

  void listen() {
    nats.subscribe(all, this::received);
    nats.subscribe(mine + "*", this::received);
  }

  void holdIdentity() {
    nats.subscribe(identity, this::received);
  }

  void send(long process, Message message) {
    String ifAbsent = mine + HEX.toHexDigits(process);
    nats.publish(prefix(process) + "in", ifAbsent, Map.of(), SwimCodec.encode(message));
  }

  void broadcast(Message message) {
    nats.publish(all, SwimCodec.encode(message));
  }

  void claim(Message message) {
    nats.publish(identity, mine + CLAIM, Map.of(), SwimCodec.encode(message));
  }

  long dropped() {
    return dropped.get();
  }

  private String prefix(long process) {
    return nats.subject("members.process." + HEX.toHexDigits(process) + ".");
  }

  private void received(NatsMessage received) {
    read(received).run();
    afterInput.run();
  }

  private Runnable read(NatsMessage received) {
    try {
      if (received.status() != NO_RESPONDERS) {
        Message message = SwimCodec.decode(received.body());
        return () -> swim.receive(message);
      }
      String absent = received.subject().substring(received.subject().lastIndexOf('.') + 1);
      if (absent.equals(CLAIM)) {
        return swim::identityIsFree;
      }
      long process = HexFormat.fromHexDigitsToLong(absent);
      return () -> swim.nobodyListens(process);
    } catch (FormatException | IllegalArgumentException garbage) {
      return () -> drop(garbage);
    }
  }

  private void drop(RuntimeException garbage) {
    long count = dropped.incrementAndGet();
    if (Long.bitCount(count) == 1) {
      LOG.warn("Dropped a membership message ({} so far): {}", count, garbage.getMessage());
    }
  }
}
