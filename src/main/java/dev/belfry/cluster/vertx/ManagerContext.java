package dev.belfry.cluster.vertx;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import java.util.function.Supplier;

/** The event loop that owns the cluster manager's state, and the way onto it and back. */
final class ManagerContext {
  private final ContextInternal context;
  private volatile Vertx home;

  ManagerContext(ContextInternal context) {
    this.context = context;
    this.home = context.owner();
  }

  /** Names the Vert.x that answers callers who are on no context. */
  void answerStrangersOn(Vertx vertx) {
    home = vertx;
  }

  /** Runs work on the loop, in the order asked, and answers on the caller's context. */
  <T> Future<T> call(Supplier<Future<T>> work) {
    ContextInternal caller = ContextInternal.current();
    Promise<T> result =
        (caller == null ? (ContextInternal) home.getOrCreateContext() : caller).promise();
    run(() -> Future.succeededFuture().compose(ignored -> work.get()).onComplete(result));
    return result.future();
  }

  void run(Runnable work) {
    context.runOnContext(ignored -> work.run());
  }

  /** Runs work on the loop after a delay, and gives the timer to {@link #cancel}. */
  long schedule(long delayMillis, Runnable work) {
    return context.setTimer(Math.max(1, delayMillis), id -> work.run());
  }

  void cancel(long timer) {
    context.owner().cancelTimer(timer);
  }

  Future<Void> pause(long millis) {
    return Future.future(over -> schedule(millis, over::complete));
  }
}
