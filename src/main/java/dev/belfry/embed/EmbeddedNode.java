package dev.belfry.embed;

import dev.belfry.Belfry;
import dev.belfry.Channel;
import dev.belfry.Ring;
import dev.belfry.Router;
import dev.belfry.TimerException;
import dev.belfry.TimerInfo;
import dev.belfry.TimerRequest;
import dev.belfry.node.Node;
import dev.belfry.node.Parts;
import dev.belfry.spi.Transport;
import dev.belfry.timer.Reply;
import dev.belfry.timer.Timer;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.shareddata.SharedData;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A running node, as an application sees it. */
final class EmbeddedNode implements Belfry {
  private final Node node;
  private final Parts parts;
  private final Specs specs;

  EmbeddedNode(Node node, Parts parts) {
    this.node = node;
    this.parts = parts;
    this.specs = new Specs(parts.rules().settings());
  }

  /** Gives a result on the caller's context, or just where it is if that has closed meanwhile. */
  static <T> Future<T> onCaller(CompletionStage<T> stage) {
    Context caller = Vertx.currentContext();
    Promise<T> promise = Promise.promise();
    stage.whenComplete(
        (value, failure) -> {
          Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
          try {
            if (caller == null) {
              promise.complete(value, cause);
            } else {
              caller.runOnContext(now -> promise.complete(value, cause));
            }
          } catch (RejectedExecutionException closed) {
            promise.complete(value, cause);
          }
        });
    return promise.future();
  }

  @Override
  public Future<String> create(TimerRequest request) {
    return store(null, request);
  }

  @Override
  public Future<String> create(String id, TimerRequest request) {
    return store(Objects.requireNonNull(id, "id"), request);
  }

  @Override
  public Future<Boolean> replace(String id, TimerRequest request) {
    return accept(Objects.requireNonNull(id, "id"), request)
        .compose(timer -> answer(parts.timers().replace(timer), Reply.Done.class::isInstance));
  }

  @Override
  public Future<OptionalLong> cancel(String id) {
    return answer(
        parts.timers().cancel(Objects.requireNonNull(id, "id")),
        reply ->
            reply instanceof Reply.Cancelled cancelled
                ? OptionalLong.of(cancelled.attempts())
                : OptionalLong.empty());
  }

  @Override
  public Future<Boolean> fire(String id) {
    return answer(
        parts.timers().fire(Objects.requireNonNull(id, "id")), Reply.Done.class::isInstance);
  }

  @Override
  public Future<Optional<TimerInfo>> get(String id) {
    return answer(
        parts.timers().get(Objects.requireNonNull(id, "id")),
        reply ->
            reply instanceof Reply.Found found
                ? Optional.of(new Snapshot(found.timer()))
                : Optional.empty());
  }

  @Override
  public Future<Void> registerTransport(String name, Transport transport) {
    return onCaller(parts.transports().register(name, transport).toCompletionStage());
  }

  @Override
  public Ring ring() {
    return parts.ring();
  }

  @Override
  public Channel channel() {
    return parts.channel();
  }

  @Override
  public Router router() {
    return parts.router();
  }

  @Override
  public EventBus eventBus() {
    return parts.eventBus();
  }

  @Override
  public SharedData sharedData() {
    return parts.sharedData();
  }

  @Override
  public OptionalInt port() {
    return parts.port();
  }

  @Override
  public Vertx vertx() {
    return parts.vertx();
  }

  @Override
  public Future<Void> close() {
    node.stop();
    return onCaller(node.stopped());
  }

  private Future<String> store(@Nullable String id, TimerRequest request) {
    return accept(id, request)
        .compose(timer -> answer(parts.timers().create(timer, id == null), done -> timer.id()));
  }

  private Future<Timer> accept(@Nullable String id, TimerRequest request) {
    if (node.isStopping()) {
      return Future.failedFuture(
          new TimerException(TimerException.Kind.UNAVAILABLE, "this node has been closed"));
    }
    try {
      Timer timer = parts.rules().accept(id, specs.of(request), null);
      Future<Void> verdict = parts.transports().check(request.callback());
      return (verdict.isComplete() ? verdict : onCaller(verdict.toCompletionStage())).map(timer);
    } catch (IllegalArgumentException e) {
      return Future.failedFuture(e);
    }
  }

  private static <T> Future<T> answer(Future<Reply> asked, Function<Reply, T> meaning) {
    return asked.map(
        reply -> {
          if (reply instanceof Reply.Unavailable unavailable) {
            throw new TimerException(TimerException.Kind.UNAVAILABLE, unavailable.reason());
          }
          if (reply instanceof Reply.Conflict) {
            throw new TimerException(
                TimerException.Kind.CONFLICT,
                "a different timer has this id; replace or cancel it, or choose another id");
          }
          return meaning.apply(reply);
        });
  }
}
