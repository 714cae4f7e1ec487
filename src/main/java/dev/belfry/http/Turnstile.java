package dev.belfry.http;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * Lets a few bulk requests be worked on at a time, keeps a line, and refuses the rest unread.
 * Without it a flood is all parsed and then mostly refused, and the parsing takes the CPU from what
 * could have been stored. Owned by one event loop.
 *
 * <p>A long line absorbs a burst. Under a flood it would only stay full, and the collector would
 * copy all that it holds again and again, so for a while after each refusal less is let in.
 */
final class Turnstile {
  /** A request holds 1,000 timers at most, so beyond this size it counts no more. */
  private static final int FULL_BYTES = 256 << 10;

  static final int WORKING = 4;
  static final int WAITING = 32;
  static final int WORKING_IN_FLOOD = 2;
  static final int WAITING_IN_FLOOD = 1;
  static final long FLOOD_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final LongSupplier nanos;
  private final ArrayDeque<Waiter> line = new ArrayDeque<>();
  private int workingBytes;
  private int waitingBytes;
  private long floodEndNanos;

  private record Waiter(int bytes, Promise<Void> turn) {}

  Turnstile(LongSupplier nanos) {
    this.nanos = nanos;
    floodEndNanos = nanos.getAsLong();
  }

  /** Throws a 503 if the line is full. */
  void checkRoom() {
    if (waitingBytes >= (flooded() ? WAITING_IN_FLOOD : WAITING) * FULL_BYTES) {
      floodEndNanos = nanos.getAsLong() + FLOOD_NANOS;
      throw new Refusal(503, "too many bulk requests are waiting: try again shortly");
    }
  }

  /** Does the work for a body of this size in its turn, or throws a 503. */
  <T> Future<T> pass(int bodyBytes, Supplier<Future<T>> work) {
    checkRoom();
    var waiter = new Waiter(Math.min(bodyBytes, FULL_BYTES), Promise.promise());
    line.add(waiter);
    waitingBytes += waiter.bytes();
    admit();
    return waiter
        .turn()
        .future()
        .compose(turn -> work.get())
        .andThen(
            ended -> {
              workingBytes -= waiter.bytes();
              admit();
            });
  }

  private boolean flooded() {
    return nanos.getAsLong() - floodEndNanos < 0;
  }

  private void admit() {
    int room = (flooded() ? WORKING_IN_FLOOD : WORKING) * FULL_BYTES;
    while (!line.isEmpty() && workingBytes < room) {
      Waiter next = line.remove();
      waitingBytes -= next.bytes();
      workingBytes += next.bytes();
      next.turn().complete();
    }
  }
}
