package dev.belfry.transport.process;

import dev.belfry.logging.Loggers;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportContext;
import dev.belfry.transport.net.AvailabilityAware;
import dev.belfry.transport.net.ErrorText;
import dev.belfry.transport.process.ChildProtocol.Answer;
import dev.belfry.transport.process.TetheredProcess.Command;
import io.vertx.core.Context;
import io.vertx.core.Future;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** A transport in another process, which is started again, with backoff, whenever it ends. */
@SuppressWarnings("NullAway.Init") // The fields are set by start.
public final class ChildTransport implements Transport, AvailabilityAware {
  private static final Logger LOG = Loggers.of(ChildTransport.class);
  private static final long FIRST_PAUSE_MILLIS = 100;
  private static final long LONGEST_PAUSE_MILLIS = 30_000;

  /** A process that lasted this long was healthy, and the backoff begins again. */
  private static final long HEALTHY_NANOS = Duration.ofMinutes(1).toNanos();

  private final Command command;

  private TransportContext given;
  private Context context;
  private ChildLog log;
  private Future<ChildSession> newest;
  private long pauseMillis = FIRST_PAUSE_MILLIS;
  private boolean stopping;

  private volatile ChildSession child;
  private volatile String lastFailure = "its process is ending";

  public ChildTransport(Command command) {
    this.command = command;
  }

  @Override
  public Future<?> start(TransportContext given) {
    this.given = given;
    this.context = given.vertx().getOrCreateContext();
    this.log = new ChildLog(given.name());
    return launch();
  }

  @Override
  public @Nullable String unavailableReason() {
    return child.isAlive() ? null : lastFailure;
  }

  @Override
  public boolean acceptsArrays() {
    return child.greeting().arrays();
  }

  @Override
  public Future<?> check(Callback callback) {
    if (!child.greeting().check()) {
      return Future.succeededFuture();
    }
    return child
        .ask(ChildProtocol.check(callback), null)
        .compose(
            answer ->
                "refuse".equals(answer.outcome())
                    ? Future.failedFuture(
                        new IllegalArgumentException(
                            answer.reason() == null ? "the transport refuses it" : answer.reason()))
                    : Future.succeededFuture());
  }

  @Override
  public Future<Outcome> deliver(Delivery delivery) {
    return child
        .ask(ChildProtocol.deliver(delivery), delivery.callback().timeout().orElse(null))
        .map(Answer::toOutcome);
  }

  @Override
  public Future<?> stop() {
    stopping = true;
    return newest.transform(
        done -> done.succeeded() ? done.result().stop() : Future.succeededFuture());
  }

  private Future<ChildSession> launch() {
    var first = ChildProtocol.start(given.name(), given.settings(), given.timeout());
    newest = ChildSession.spawn(context, command, log, given.timeout());
    return newest
        .compose(spawned -> spawned.greet(first))
        .andThen(
            done -> {
              if (done.succeeded()) {
                supervise(done.result());
              }
            });
  }

  private void supervise(ChildSession started) {
    long startedNanos = System.nanoTime();
    lastFailure = "its process is ending";
    child = started;
    started
        .ended()
        .onSuccess(
            why ->
                context.runOnContext(
                    ignored -> {
                      if (System.nanoTime() - startedNanos > HEALTHY_NANOS) {
                        pauseMillis = FIRST_PAUSE_MILLIS;
                      }
                      restartLater("its process " + why);
                    }));
  }

  private void restartLater(String why) {
    if (stopping) {
      return;
    }
    lastFailure = why;
    LOG.warn("Transport {}: {}; starting it again in {} ms", given.name(), why, pauseMillis);
    context.owner().setTimer(pauseMillis, fired -> restart());
    pauseMillis = Math.min(2 * pauseMillis, LONGEST_PAUSE_MILLIS);
  }

  private void restart() {
    if (!stopping) {
      launch().onFailure(failure -> restartLater(ErrorText.of(failure)));
    }
  }
}
