package dev.belfry.http;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * Lets a few bulk requests be worked on at a time, queues some more, and refuses the rest unread.
 * Without it a flood is all parsed and then mostly refused, and the parsing takes the CPU from what
 * could have been stored. Owned by one event loop.
 *
 * <p>A long queue absorbs a burst. Under sustained overload it would only stay full, and the
 * garbage collector would copy the queued bodies again and again. So for a second after each
 * refusal, both limits are lower.
 */
final class BulkAdmission {
  /** A request holds 1,000 timers at most, so a larger body counts as this size. */
  private static final int FULL_BYTES = 256 << 10;

  /** Parsing doubles a body, so no other is started while this much is at work. */
  private static final int MAX_PARSED_BYTES = 4 << 20;

  static final int WORKING = 4;
  static final int WAITING = 32;
  static final int WORKING_IN_FLOOD = 2;
  static final int WAITING_IN_FLOOD = 1;
  static final long FLOOD_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final LongSupplier nanos;
  private final ArrayDeque<Waiter> queue = new ArrayDeque<>();
  private int workingBytes;
  private int waitingBytes;
  private long parsedBytes;
  private long floodEndNanos;

  private record Waiter(int bytes, int bodyBytes, Promise<Void> admitted) {}

  BulkAdmission(LongSupplier nanos) {
    this.nanos = nanos;
    floodEndNanos = nanos.getAsLong();
  }

  /** Throws a 503 if the queue is full. */
  void checkRoom() {
    if (waitingBytes >= (flooded() ? WAITING_IN_FLOOD : WAITING) * FULL_BYTES) {
      floodEndNanos = nanos.getAsLong() + FLOOD_NANOS;
      throw new HttpErrorException(503, "too many bulk requests are waiting: try again shortly");
    }
  }

  /** Does the work for a body of this size once it is admitted, or throws a 503. */
  <T> Future<T> pass(int bodyBytes, Supplier<Future<T>> work) {
    checkRoom();
    var waiter = new Waiter(Math.min(bodyBytes, FULL_BYTES), bodyBytes, Promise.promise());
    queue.add(waiter);
    waitingBytes += waiter.bytes();
    admit();
    return waiter
        .admitted()
        .future()
        .compose(admitted -> work.get())
        .andThen(
            ended -> {
              workingBytes -= waiter.bytes();
              parsedBytes -= bodyBytes;
              admit();
            });
  }

  private boolean flooded() {
    return nanos.getAsLong() - floodEndNanos < 0;
  }

  private void admit() {
    int room = (flooded() ? WORKING_IN_FLOOD : WORKING) * FULL_BYTES;
    while (!queue.isEmpty() && workingBytes < room && parsedBytes < MAX_PARSED_BYTES) {
      Waiter next = queue.remove();
      waitingBytes -= next.bytes();
      workingBytes += next.bytes();
      parsedBytes += next.bodyBytes();
      next.admitted().complete();
    }
  }
}
