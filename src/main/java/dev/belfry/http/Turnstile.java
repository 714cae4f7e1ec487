package dev.belfry.http;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayDeque;
import java.util.function.Supplier;

/**
 * Lets a few bulk requests be worked on at a time, keeps a short line, and refuses the rest before
 * they are parsed. Without it a flood is all parsed and then mostly refused, and the parsing takes
 * the CPU from what could have been stored. Owned by one event loop.
 */
final class Turnstile {
  /** A request holds 1,000 timers at most, so beyond this size it counts no more. */
  private static final int FULL_BYTES = 256 << 10;

  static final int WORKING = 4;
  static final int WAITING = 32;

  private final ArrayDeque<Waiter> line = new ArrayDeque<>();
  private int workingBytes;
  private int waitingBytes;

  private record Waiter(int bytes, Promise<Void> turn) {}

  /** Does the work for a body of this size in its turn, or throws a 503. */
  <T> Future<T> pass(int bodyBytes, Supplier<Future<T>> work) {
    if (waitingBytes >= WAITING * FULL_BYTES) {
      throw new Refusal(503, "too many bulk requests are waiting: try again shortly");
    }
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

  private void admit() {
    while (!line.isEmpty() && workingBytes < WORKING * FULL_BYTES) {
      Waiter next = line.remove();
      waitingBytes -= next.bytes();
      workingBytes += next.bytes();
      next.turn().complete();
    }
  }
}
