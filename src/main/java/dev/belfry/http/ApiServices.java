package dev.belfry.http;

import dev.belfry.Ring;
import dev.belfry.capacity.Budgets;
import dev.belfry.spi.Callback;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.json.TimerRules;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.json.JsonObject;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What the routes are served from. All of it is called on event loops, and must not block.
 *
 * @param ring gives null until this node has joined
 * @param callbackCheck fails with {@link IllegalArgumentException} if the callback's transport is
 *     unknown or refuses it; may complete on any thread
 * @param acceptsArrays says whether the transport of a name takes an array as data
 * @param transports gives the answer to {@code GET /transports}
 */
public record ApiServices(
    Timers timers,
    TimerRules rules,
    Supplier<@Nullable Ring> ring,
    Function<Callback, Future<Void>> callbackCheck,
    Predicate<String> acceptsArrays,
    Supplier<JsonObject> transports,
    Budgets budgets,
    Monitoring monitoring) {

  /**
   * The routes that metrics and the dashboard serve themselves, once the caller is admitted.
   *
   * @param metrics {@code /metrics}
   * @param activity {@code /ui/activity}
   * @param files {@code /ui} and all else under it, open to anyone
   * @param refused hears the status of every error answer
   * @param warned hears of every timer that is accepted with a warning
   */
  public record Monitoring(
      Handler<HttpServerRequest> metrics,
      Handler<HttpServerRequest> activity,
      Handler<HttpServerRequest> files,
      IntConsumer refused,
      Runnable warned) {}
}
