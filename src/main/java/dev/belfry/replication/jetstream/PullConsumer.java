package dev.belfry.replication.jetstream;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsMessage;
import dev.belfry.replication.LogStream.Stored;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One ephemeral pull consumer. It gives a stream's entries in order with none left out, or breaks
 * for good: the consumer numbers its deliveries, so a lost one shows. Runs on the executor's
 * thread.
 */
final class PullConsumer {
  private static final int BATCH = 512;
  private static final int MAX_BYTES = 1_100 << 10;
  private static final long EXPIRES_NANOS = 5_000_000_000L;
  private static final long ABANDONED_NANOS = 3 * EXPIRES_NANOS;
  private static final int PULL_EXPIRED = 408;
  private static final int PULL_ENDED = 409;
  private static final byte[] PULL =
      JsonObject.of("batch", BATCH, "max_bytes", MAX_BYTES, "expires", EXPIRES_NANOS)
          .encode()
          .getBytes(UTF_8);

  private final Nats nats;
  private final String stream;
  private final String subjectPrefix;
  private final Executor executor;
  private final Consumer<Stored> onEntry;
  private final Runnable onIdle;
  private final String inbox;

  private @Nullable String consumer;
  private Nats.@Nullable Subscription subscription;
  private boolean broken;
  private long deliveries;
  private int awaited;
  private long pulledAtNanos;

  /** The last listener hears when the consumer has opened or a pull has ended. */
  PullConsumer(
      Nats nats,
      String stream,
      String subjectPrefix,
      Executor executor,
      Consumer<Stored> onEntry,
      Runnable onIdle) {
    this.nats = nats;
    this.stream = stream;
    this.subjectPrefix = subjectPrefix;
    this.executor = executor;
    this.onEntry = onEntry;
    this.onIdle = onIdle;
    this.inbox = nats.newInbox();
  }

  void open(long after) {
    var config =
        new JsonObject()
            .put("deliver_policy", "by_start_sequence")
            .put("opt_start_seq", after + 1)
            .put("ack_policy", "none")
            .put("inactive_threshold", ABANDONED_NANOS)
            .put("mem_storage", true)
            .put("num_replicas", 1);
    nats.jetStream()
        .call(
            "CONSUMER.CREATE." + stream,
            JsonObject.of("stream_name", stream, "config", config),
            JetStreamAdmin.TIMEOUT_MILLIS)
        .onComplete(
            made -> executor.execute(() -> opened(made.getString("name"))),
            failure -> executor.execute(this::close));
  }

  boolean isOpen() {
    return consumer != null && !broken;
  }

  boolean isBroken() {
    return broken;
  }

  /** Asks for more entries, unless the last request still stands. */
  void pull() {
    if (!isOpen()) {
      return;
    }
    if (awaited == 0) {
      awaited = BATCH;
      pulledAtNanos = System.nanoTime();
      nats.publish("$JS.API.CONSUMER.MSG.NEXT." + stream + "." + consumer, inbox, Map.of(), PULL);
    } else if (System.nanoTime() - pulledAtNanos > 2 * EXPIRES_NANOS) {
      close();
    }
  }

  void close() {
    broken = true;
    if (subscription != null) {
      subscription.close();
      subscription = null;
    }
    if (consumer != null) {
      // If this is lost, the server drops the consumer once it has been idle for long enough.
      nats.jetStream()
          .call(
              "CONSUMER.DELETE." + stream + "." + consumer,
              new JsonObject(),
              JetStreamAdmin.TIMEOUT_MILLIS);
      consumer = null;
    }
  }

  private void opened(String name) {
    consumer = name;
    if (broken) {
      close();
    } else {
      subscription = nats.subscribe(inbox, message -> executor.execute(() -> received(message)));
      onIdle.run();
    }
  }

  private void received(NatsMessage message) {
    if (broken) {
      return;
    }
    if (message.status() == PULL_EXPIRED || (message.status() == PULL_ENDED && awaited < BATCH)) {
      awaited = 0;
    } else if (message.replyTo() != null && message.subject().startsWith(subjectPrefix)) {
      delivered(message.replyTo(), message.body());
    } else {
      close();
    }
    if (awaited == 0) {
      onIdle.run();
    }
  }

  /**
   * Reads {@code $JS.ACK.[domain.account.]stream.consumer.count.sequence.delivery.time.pending}.
   */
  private void delivered(String ackSubject, byte[] body) {
    List<String> tokens = Splitter.on('.').splitToList(ackSubject);
    int sequenceAt = tokens.size() == 9 ? 5 : 7;
    if (Long.parseLong(tokens.get(sequenceAt + 1)) != ++deliveries) {
      close();
      return;
    }
    awaited = Math.max(0, awaited - 1);
    onEntry.accept(new Stored(Long.parseLong(tokens.get(sequenceAt)), body));
  }
}
