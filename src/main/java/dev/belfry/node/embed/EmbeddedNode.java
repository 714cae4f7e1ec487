package dev.belfry.node.embed;

import dev.belfry.Belfry;
import dev.belfry.Channel;
import dev.belfry.DestinationInfo;
import dev.belfry.Ring;
import dev.belfry.Router;
import dev.belfry.TimerException;
import dev.belfry.TimerInfo;
import dev.belfry.TimerRequest;
import dev.belfry.node.Node;
import dev.belfry.node.RunningNode;
import dev.belfry.spi.Transport;
import dev.belfry.timer.Destination;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerEdits;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerFilter;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.command.UnavailableException;
import dev.belfry.timer.intake.CallbackCheck;
import dev.belfry.timer.intake.Patcher;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.shareddata.SharedData;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A running node, as an application sees it. */
final class EmbeddedNode implements Belfry {
  private static final int WORST_DESTINATIONS = 100;

  private final Node node;
  private final RunningNode running;
  private final TimerSpecMapper specs;

  EmbeddedNode(Node node, RunningNode running) {
    this.node = node;
    this.running = running;
    this.specs = new TimerSpecMapper(running.rules().settings());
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
        .compose(timer -> done(new Command.Replace(timer)));
  }

  @Override
  public Future<Boolean> upsert(String id, TimerRequest request) {
    return accept(Objects.requireNonNull(id, "id"), request)
        .compose(timer -> done(new Command.Upsert(timer)));
  }

  @Override
  public Future<Boolean> patch(String id, UnaryOperator<TimerRequest> change) {
    Objects.requireNonNull(change, "change");
    return answer(
        Patcher.patch(running.timers(), Objects.requireNonNull(id, "id"), old -> edit(old, change)),
        Reply.Done.class::isInstance);
  }

  @Override
  public Future<Boolean> pause(String id) {
    return done(new Command.SetPaused(Objects.requireNonNull(id, "id"), true));
  }

  @Override
  public Future<Boolean> resume(String id) {
    return done(new Command.SetPaused(Objects.requireNonNull(id, "id"), false));
  }

  @Override
  public Future<OptionalLong> cancel(String id) {
    return answer(
        running.timers().submit(new Command.Cancel(Objects.requireNonNull(id, "id"), "")),
        reply ->
            reply instanceof Reply.Cancelled cancelled
                ? OptionalLong.of(cancelled.attempts())
                : OptionalLong.empty());
  }

  @Override
  public Future<Boolean> fire(String id) {
    return done(new Command.Fire(Objects.requireNonNull(id, "id")));
  }

  @Override
  public Future<Optional<TimerInfo>> get(String id) {
    return answer(
        running.timers().submit(new Command.Get(Objects.requireNonNull(id, "id"))),
        reply ->
            reply instanceof Reply.Found found
                ? Optional.of(new TimerInfoAdapter(found.timer()))
                : Optional.empty());
  }

  @Override
  public Future<List<DestinationInfo>> destinations() {
    var query =
        new Timers.DestinationQuery("", false, Timers.DestinationCursor.START, WORST_DESTINATIONS);
    return everywhere(() -> running.timers().destinations(query))
        .map(page -> page.destinations().stream().map(DestinationInfoAdapter::of).toList());
  }

  @Override
  public Future<Void> pauseDestination(String destination) {
    return configure(
        () -> new DestinationCommand.Edit(Destination.parse(destination), true, null, null));
  }

  @Override
  public Future<Void> resumeDestination(String destination) {
    return configure(
        () -> new DestinationCommand.Edit(Destination.parse(destination), false, null, null));
  }

  @Override
  public Future<Void> limitDestination(
      String destination, OptionalInt concurrency, OptionalDouble rate) {
    return configure(
        () ->
            new DestinationCommand.Edit(
                Destination.parse(destination),
                null,
                concurrency.isEmpty()
                    ? 0
                    : DestinationRule.checkConcurrency(concurrency.getAsInt()),
                rate.isEmpty() ? 0 : DestinationRule.checkRate(rate.getAsDouble())));
  }

  @Override
  public Future<Long> replay(String destination, Instant since) {
    long from = since.isBefore(Instant.EPOCH) ? 0 : since.toEpochMilli();
    return everywhere(
        () ->
            running
                .timers()
                .fireAll(
                    new TimerFilter(
                        Set.of(State.DEAD),
                        "",
                        Destination.parse(destination),
                        null,
                        from,
                        Long.MAX_VALUE,
                        false),
                    false));
  }

  @Override
  public Future<Void> registerTransport(String name, Transport transport) {
    return onCaller(running.transports().register(name, transport).toCompletionStage());
  }

  @Override
  public Ring ring() {
    return running.ring();
  }

  @Override
  public Channel channel() {
    return running.channel();
  }

  @Override
  public Router router() {
    return running.router();
  }

  @Override
  public EventBus eventBus() {
    return running.eventBus();
  }

  @Override
  public SharedData sharedData() {
    return running.sharedData();
  }

  @Override
  public OptionalInt port() {
    return running.port();
  }

  @Override
  public Vertx vertx() {
    return running.vertx();
  }

  @Override
  public Future<Void> close() {
    node.stop();
    return onCaller(node.stopped());
  }

  private Future<String> store(@Nullable String id, TimerRequest request) {
    return accept(id, request)
        .compose(
            timer ->
                answer(
                    running.timers().submit(new Command.Create(timer, id == null)),
                    done -> timer.id()));
  }

  private Future<Timer> accept(@Nullable String id, TimerRequest request) {
    if (node.isStopping()) {
      return Future.failedFuture(
          new TimerException(TimerException.Kind.UNAVAILABLE, "this node has been closed"));
    }
    try {
      return checked(running.rules().accept(id, specs.of(request), null));
    } catch (IllegalArgumentException e) {
      return Future.failedFuture(e);
    }
  }

  private Future<Patcher.Edit> edit(Timer old, UnaryOperator<TimerRequest> change) {
    TimerRequest before = new TimerInfoAdapter(old).request();
    TimerRequest after = change.apply(before);
    TimerSpec spec = specs.of(after);
    // A request cannot say when its countdown began, so one of the same length goes on.
    if (after.timeout().isPresent() && after.timeout().equals(before.timeout())) {
      spec = spec.withWhen(old.spec().when());
    }
    Timer edit = running.rules().acceptEdit(old.id(), spec, null);
    return checked(old.paused() ? TimerEdits.pause(edit) : edit)
        .map(timer -> new Patcher.Edit(timer, false));
  }

  private Future<Timer> checked(Timer timer) {
    CallbackCheck.checkData(timer.spec(), running.transports()::acceptsArrays);
    Future<Void> verdict = CallbackCheck.of(timer.spec(), running.transports()::check);
    return (verdict.isComplete() ? verdict : onCaller(verdict.toCompletionStage())).map(timer);
  }

  private Future<Void> configure(Supplier<DestinationCommand.Edit> edit) {
    return everywhere(() -> running.timers().configure(edit.get())).mapEmpty();
  }

  /** Runs a request that covers every partition, and fails as the public methods promise. */
  private static <T> Future<T> everywhere(Supplier<Future<T>> request) {
    try {
      return request
          .get()
          .recover(
              cause ->
                  Future.failedFuture(
                      cause instanceof UnavailableException
                          ? new TimerException(
                              TimerException.Kind.UNAVAILABLE, String.valueOf(cause.getMessage()))
                          : cause));
    } catch (IllegalArgumentException e) {
      return Future.failedFuture(e);
    }
  }

  private Future<Boolean> done(Command.Change command) {
    return answer(running.timers().submit(command), Reply.Done.class::isInstance);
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
          if (reply instanceof Reply.Paused) {
            throw new TimerException(
                TimerException.Kind.CONFLICT, "the timer is paused; resume it first");
          }
          if (reply instanceof Reply.Rejected rejected) {
            throw new IllegalArgumentException(rejected.reason());
          }
          return meaning.apply(reply);
        });
  }
}
