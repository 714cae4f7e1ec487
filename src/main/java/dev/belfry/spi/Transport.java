package dev.belfry.spi;

import io.vertx.core.Future;

/**
 * Makes the call when a timer fires. The simplest one is a lambda:
 *
 * <pre>{@code
 * Transport print = delivery -> {
 *   System.out.println(delivery.payload().asString());
 *   return Future.succeededFuture(Outcome.delivered());
 * };
 * }</pre>
 *
 * <p>Each transport is a verticle with a thread of its own, on which all these methods but {@link
 * #acceptsArrays} are called, one at a time. Its state needs no locks, and if it blocks it holds up
 * only its own deliveries.
 */
@FunctionalInterface
public interface Transport {
  /**
   * Makes one attempt. The future may be completed from any thread. An exception, a failed future,
   * or no answer in time counts as {@link Outcome#retry}. The time is {@link Callback#timeout}, or
   * else {@link TransportContext#timeout}.
   */
  Future<Outcome> deliver(Delivery delivery);

  /** Gets ready. No other method is called until the future succeeds, or at all if it fails. */
  default Future<?> start(TransportContext context) {
    return Future.succeededFuture();
  }

  /**
   * Judges a callback while its timer is being created. To refuse it, throw or fail with an {@link
   * IllegalArgumentException}, whose message the client gets with a {@code 400}. After any other
   * failure, or two seconds without an answer, the timer is accepted.
   */
  default Future<?> check(Callback callback) {
    return Future.succeededFuture();
  }

  /**
   * Says whether a timer's {@code data} may be a JSON array. If not, such a timer is refused when
   * it is created. Unlike the other methods, this is called on any thread.
   */
  default boolean acceptsArrays() {
    return false;
  }

  /** Releases what the transport holds, after its last delivery. It has five seconds. */
  default Future<?> stop() {
    return Future.succeededFuture();
  }
}
