package dev.belfry.timer.intake;

import dev.belfry.spi.Callback;
import dev.belfry.timer.TimerSpec;
import io.vertx.core.Future;
import java.util.function.Function;
import java.util.function.Predicate;

/** Asks the transports about each of a timer's callbacks. */
public final class CallbackCheck {
  private CallbackCheck() {}

  /**
   * Fails as the first refusal does, under the name of its field. It is complete at once if it can
   * be.
   */
  public static Future<Void> of(TimerSpec spec, Function<Callback, Future<Void>> transports) {
    Future<Void> first = transports.apply(spec.callback());
    TimerSpec.OnFailure onFailure = spec.options().onFailure();
    if (onFailure == null || first.failed()) {
      return first;
    }
    Future<Void> second = transports.apply(onFailure.callback());
    if (second.failed()) {
      return renamed(second.cause());
    }
    return second.succeeded()
        ? first
        : first.compose(passed -> second.recover(CallbackCheck::renamed));
  }

  /** Refuses an array as data for a plug-in that was promised an object. */
  public static void checkData(TimerSpec spec, Predicate<String> acceptsArrays) {
    String transport = spec.callback().transport();
    if (spec.payload().isArray() && !acceptsArrays.test(transport)) {
      throw new IllegalArgumentException(
          "data is an array, which the transport %s does not take: put it in an object"
              .formatted(transport));
    }
  }

  private static Future<Void> renamed(Throwable failure) {
    if (!(failure instanceof IllegalArgumentException)) {
      return Future.failedFuture(failure);
    }
    String reason = String.valueOf(failure.getMessage());
    return Future.failedFuture(
        new IllegalArgumentException(
            reason.startsWith("callback")
                ? reason.replaceFirst("callback", "onFailure")
                : "onFailure: " + reason,
            failure));
  }
}
