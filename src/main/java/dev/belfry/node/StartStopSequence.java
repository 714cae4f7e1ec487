package dev.belfry.node;

import dev.belfry.config.StartException;
import dev.belfry.logging.Loggers;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.Supplier;
import org.slf4j.Logger;

/**
 * Lets a node start its parts one after another, in plain blocking code, and stops them in the
 * opposite order. It belongs to the node's own thread, but any may request the stop.
 */
final class StartStopSequence {
  private static final Logger LOG = Loggers.of(StartStopSequence.class);
  private static final Duration STEP_TIMEOUT = Duration.ofSeconds(10);

  private final CompletableFuture<Void> stopRequested = new CompletableFuture<>();
  private final Deque<Step> steps = new ArrayDeque<>();
  private volatile boolean aborted;

  private record Step(String name, Duration patience, Supplier<Future<?>> stop) {}

  /** Waits for a part to start, and notes how to stop it. */
  <T> T start(String name, Future<T> starting, Function<T, Future<?>> stop) {
    T part;
    try {
      part = await(starting);
    } catch (RuntimeException e) {
      // If a stop cut the wait short, the part may still come up.
      starting.compose(late -> stop.apply(late).mapEmpty());
      throw e;
    }
    onStop(name, () -> stop.apply(part));
    return part;
  }

  /** Notes how to stop a part that is already open. Closing it may block. */
  <T extends AutoCloseable> T keep(String name, T part) {
    onStop(
        name,
        () -> {
          try {
            part.close();
            return Future.succeededFuture();
          } catch (Exception e) {
            return Future.failedFuture(e);
          }
        });
    return part;
  }

  /** Adds a step to the stop, ahead of all that were added before. */
  void onStop(String name, Supplier<Future<?>> stop) {
    onStop(name, STEP_TIMEOUT, stop);
  }

  /** Adds a step that may take longer than most. */
  void onStop(String name, Duration patience, Supplier<Future<?>> stop) {
    steps.push(new Step(name, patience, stop));
  }

  /** Waits for a result. Throws its failure, or gives up if a stop is requested first. */
  <T> T await(Future<T> future) {
    CompletableFuture<T> result = future.toCompletionStage().toCompletableFuture();
    CompletableFuture.anyOf(result.exceptionally(failure -> null), stopRequested).join();
    if (!result.isDone()) {
      throw new StartException("stopped before it had started");
    }
    return finish(future);
  }

  /** Waits for a result, even if a stop is requested meanwhile. Throws its failure. */
  static <T> T finish(Future<T> future) {
    try {
      return future.toCompletionStage().toCompletableFuture().join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  /** Requests a stop that counts as a failure. */
  void abort(String reason) {
    LOG.error("{}", reason);
    aborted = true;
    requestStop();
  }

  void requestStop() {
    stopRequested.complete(null);
  }

  boolean isStopRequested() {
    return stopRequested.isDone();
  }

  void awaitStopRequest() {
    stopRequested.join();
  }

  /** Runs every step, whatever becomes of the others, and returns whether all went well. */
  boolean stop() {
    boolean clean = !aborted;
    while (!steps.isEmpty()) {
      Step step = steps.pop();
      LOG.debug("Stopping {}", step.name());
      try {
        step.stop()
            .get()
            .toCompletionStage()
            .toCompletableFuture()
            .get(step.patience().toMillis(), TimeUnit.MILLISECONDS);
      } catch (TimeoutException e) {
        LOG.error("Gave up stopping {} after {} ms", step.name(), step.patience().toMillis());
        clean = false;
      } catch (ExecutionException | InterruptedException | RuntimeException e) {
        LOG.error("Could not stop {}", step.name(), e);
        clean = false;
      }
    }
    return clean;
  }
}
