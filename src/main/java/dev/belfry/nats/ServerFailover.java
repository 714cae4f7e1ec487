package dev.belfry.nats;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Moves a node's connections off a NATS server that still serves its clients but has lost its
 * peers. Such a server answers pings and echoes messages, so only JetStream gives it away: requests
 * keep failing, and none shows that another server was reached. Thread-safe.
 */
final class ServerFailover {
  private static final long FAILING_NANOS = Duration.ofSeconds(3).toNanos();

  /** Failures further apart than this are separate accidents. */
  private static final long GAP_NANOS = Duration.ofSeconds(5).toNanos();

  /** Behind a load balancer a move may land anywhere, so it is not tried again at once. */
  private static final long FOLLOW_PAUSE_NANOS = Duration.ofSeconds(5).toNanos();

  private final Nats data;
  private final List<Nats> companions = new ArrayList<>();
  private Consumer<@Nullable String> onProblem = problem -> {};
  private boolean failing;
  private boolean reported;
  private long failingSinceNanos;
  private long lastFailureNanos;
  private long followNanos = System.nanoTime();
  private String suspectServerId = "";

  /** {@code data} is the connection that uses JetStream. */
  ServerFailover(Nats data) {
    this.data = data;
  }

  synchronized void lead(Nats companion) {
    companions.add(companion);
  }

  synchronized List<Nats> companions() {
    return List.copyOf(companions);
  }

  synchronized void onProblem(Consumer<@Nullable String> listener) {
    onProblem = listener;
  }

  /** Notes that a stream's leader has answered. If it is this server, that shows nothing. */
  void answered(String leader) {
    if (!leader.equals(data.server().getServerName())) {
      reachedPeers();
    }
  }

  /** Notes an answer that took another server to give. */
  synchronized void reachedPeers() {
    failing = false;
    if (reported) {
      reported = false;
      onProblem.accept(null);
    }
    if (System.nanoTime() - followNanos >= 0) {
      companions.forEach(this::bringAlong);
    }
  }

  /** Notes that JetStream did not answer. */
  synchronized void failed() {
    long nowNanos = System.nanoTime();
    if (!failing || nowNanos - lastFailureNanos > GAP_NANOS) {
      failing = true;
      failingSinceNanos = nowNanos;
    }
    lastFailureNanos = nowNanos;
    if (data.clustered() && nowNanos - failingSinceNanos >= FAILING_NANOS) {
      failing = false;
      reported = true;
      suspectServerId = data.server().getServerId();
      onProblem.accept(
          "JetStream does not answer through the NATS server "
              + data.server().getServerName()
              + ", which may be cut off from the others; this node is trying another");
      data.move(null, "JetStream does not answer through it");
    }
  }

  /** Moves every connection that is not on the server of a working one to there. */
  synchronized void moveAll(Nats working, String reason) {
    followNanos = System.nanoTime() + FOLLOW_PAUSE_NANOS;
    Stream.concat(Stream.of(data), companions.stream())
        .filter(each -> !each.connected() || !each.sharesServerWith(working))
        .forEach(each -> each.move(working.url(), reason));
  }

  private void bringAlong(Nats companion) {
    String serverId = companion.server().getServerId();
    if (companion.connected()
        && !serverId.equals(data.server().getServerId())
        && (serverId.equals(suspectServerId) || !Objects.equals(companion.url(), data.url()))) {
      followNanos = System.nanoTime() + FOLLOW_PAUSE_NANOS;
      companion.move(data.url(), "this node's other connections have moved");
    }
  }
}
