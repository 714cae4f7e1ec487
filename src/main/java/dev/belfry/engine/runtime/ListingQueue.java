package dev.belfry.engine.runtime;

import dev.belfry.capacity.Budget;
import dev.belfry.timer.command.UnavailableException;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * Starts each search once the memory for it is reserved. Searches are short, so one that finds no
 * room waits its turn for a while before it is refused. Safe from any thread.
 */
final class ListingQueue {
  private static final int MAX_WAITING = 1_024;
  private static final long WAIT_NANOS = TimeUnit.SECONDS.toNanos(5);

  /** Routes free their part of the budget without telling, so the queue looks again this often. */
  private static final long POLL_MILLIS = 10;

  private final VertxInternal vertx;
  private final Budget budget;
  private final ArrayDeque<Waiter> waiting = new ArrayDeque<>();
  private boolean polling;

  private record Waiter(long bytes, long sinceNanos, ContextInternal context, Start start) {}

  private interface Start {
    void with(Future<Budget.Reservation> room);
  }

  ListingQueue(VertxInternal vertx, Budget budget) {
    this.vertx = vertx;
    this.budget = budget;
  }

  /** Runs a search on the caller's context. Its room is freed once the caller has the result. */
  <T> Future<T> run(long bytes, Function<Budget.Reservation, Future<T>> search) {
    ContextInternal context = vertx.getOrCreateContext();
    Promise<T> result = context.promise();
    Start start =
        room ->
            room.compose(search)
                .onComplete(
                    ended -> {
                      result.handle(ended);
                      room.onSuccess(Budget.Reservation::release);
                      admit();
                    });
    synchronized (this) {
      if (waiting.size() >= MAX_WAITING) {
        return context.failedFuture(busy());
      }
      waiting.add(new Waiter(bytes, System.nanoTime(), context, start));
    }
    admit();
    return result.future();
  }

  private synchronized void admit() {
    for (Waiter next = waiting.peek(); next != null; next = waiting.peek()) {
      Budget.Reservation room = budget.reserve();
      if (budget.hasRoom(next.bytes()) && room.resize(next.bytes())) {
        start(waiting.remove(), Future.succeededFuture(room));
      } else if (System.nanoTime() - next.sinceNanos() >= WAIT_NANOS) {
        start(waiting.remove(), Future.failedFuture(busy()));
      } else {
        pollSoon();
        return;
      }
    }
  }

  private static void start(Waiter waiter, Future<Budget.Reservation> room) {
    waiter.context().runOnContext(now -> waiter.start().with(room));
  }

  private void pollSoon() {
    if (!polling) {
      polling = true;
      vertx.setTimer(POLL_MILLIS, timer -> poll());
    }
  }

  private synchronized void poll() {
    polling = false;
    admit();
  }

  private UnavailableException busy() {
    budget.noteShortage();
    return new UnavailableException("too many listings are under way: try again shortly");
  }
}
