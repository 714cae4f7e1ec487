package dev.belfry.replication.jetstream;

import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsMessage;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.function.Supplier;

/**
 * Picks one of the nodes that are about to create the same stream. A NATS 2.9 cluster accepts two
 * requests that arrive together, and nodes that start together send them. Each draws a number and
 * tells it; the lowest goes ahead, and from then on beats any latecomer.
 */
final class StreamCreationElection {
  private static final long LISTEN_MILLIS = 150;
  private static final long YIELD_MILLIS = 750;

  private final Nats nats;
  private final String subject;
  private volatile long number = new SecureRandom().nextLong();
  private volatile boolean beaten;

  private StreamCreationElection(Nats nats, String subject) {
    this.nats = nats;
    this.subject = subject;
  }

  /**
   * Runs an action if this node wins the election, and otherwise gives the other node time for it.
   */
  static Future<?> take(Vertx vertx, Nats nats, String name, Supplier<Future<?>> action) {
    var turn = new StreamCreationElection(nats, nats.subject("turn." + name));
    Nats.Subscription subscription = nats.subscribe(turn.subject, turn::hear);
    turn.tell();
    return vertx
        .timer(LISTEN_MILLIS)
        .compose(listened -> (turn.win() ? action.get() : vertx.timer(YIELD_MILLIS)).mapEmpty())
        .andThen(ended -> subscription.close());
  }

  private boolean win() {
    if (!beaten) {
      number = Long.MIN_VALUE;
    }
    return !beaten;
  }

  private void hear(NatsMessage message) {
    if (message.body().length == Long.BYTES) {
      long theirs = ByteBuffer.wrap(message.body()).getLong();
      if (theirs < number) {
        beaten = true;
      } else if (theirs > number && !beaten) {
        tell();
      }
    }
  }

  private void tell() {
    nats.publish(subject, ByteBuffer.allocate(Long.BYTES).putLong(number).array());
  }
}
