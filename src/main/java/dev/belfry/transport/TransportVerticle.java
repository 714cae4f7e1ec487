package dev.belfry.transport;

import dev.belfry.delivery.Courier.Call;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportContext;
import io.vertx.core.Completable;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.VerticleBase;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One version of one transport, and the guard around it: whatever the transport throws, forgets or
 * blocks on, each call ends exactly once. The transport runs on this verticle's context; the
 * deadlines run on the registry's, which no transport can block.
 */
final class TransportVerticle extends VerticleBase {
  /** Lets a transport's own account of a timeout arrive before the general one. */
  static final Duration GRACE = Duration.ofMillis(250);

  private static final Duration CHECK_TIMEOUT = Duration.ofSeconds(2);
  private static final int MAX_WAITING_CHECKS = 65_536;

  private final String name;
  private final Origin origin;
  private final Transport transport;
  private final Duration timeout;
  private final boolean checks;
  private final Deadlines<Flight> flights;
  private final Deadlines<Promise<Void>> verdicts;
  private final AtomicInteger queuedChecks = new AtomicInteger();
  private final Promise<Void> drained = Promise.promise();
  private final Promise<Void> stopped = Promise.promise();

  /** The calls in flight, and one more until {@link #retire}. At zero, no more are taken. */
  private final AtomicInteger holds = new AtomicInteger(1);

  private final AtomicInteger queuedBatches = new AtomicInteger();
  private volatile boolean blocked;
  private volatile @Nullable Thread delivering;

  private record Given(String name, Vertx vertx, JsonObject settings, Duration timeout)
      implements TransportContext {}

  TransportVerticle(
      String name, Origin origin, Transport transport, Duration timeout, Context registry) {
    this.name = name;
    this.origin = origin;
    this.transport = transport;
    this.timeout = timeout;
    this.checks = overridesCheck(transport);
    this.flights = new Deadlines<>(registry, timeout.plus(GRACE), Flight::expire);
    this.verdicts = new Deadlines<>(registry, CHECK_TIMEOUT, Promise::tryComplete);
  }

  @Override
  public Future<?> start() {
    return transport.start(new Given(name, vertx, config(), timeout));
  }

  @Override
  public Future<?> stop() {
    // An interrupt from abort was meant for a delivery.
    Thread.interrupted();
    return transport.stop();
  }

  String name() {
    return name;
  }

  Origin origin() {
    return origin;
  }

  /** Returns why calls should wait, or null. */
  @Nullable String trouble() {
    if (blocked && queuedBatches.get() > 0) {
      return "its thread has been blocked for more than " + timeout.toMillis() + " ms";
    }
    return transport instanceof Fallible fallible ? fallible.trouble() : null;
  }

  /** Starts the calls, or returns false if this version has retired and takes no more. */
  boolean offer(List<? extends Call> calls) {
    int count = calls.size();
    if (holds.getAndUpdate(held -> held == 0 ? 0 : held + count) == 0) {
      return false;
    }
    Flight[] batch = new Flight[count];
    for (int i = 0; i < count; i++) {
      batch[i] = new Flight(calls.get(i));
      batch[i].ticket = flights.add(batch[i]);
    }
    queuedBatches.incrementAndGet();
    context.runOnContext(ignored -> launch(batch));
    return true;
  }

  /** Fails only with the transport's {@link IllegalArgumentException}. */
  Future<Void> check(Callback callback) {
    if (origin.kind() == Origin.Kind.BUILTIN) {
      return ask(callback);
    }
    if (!checks || queuedChecks.get() >= MAX_WAITING_CHECKS) {
      return Future.succeededFuture();
    }
    Promise<Void> verdict = Promise.promise();
    Deadlines.Ticket<Promise<Void>> ticket = verdicts.add(verdict);
    Completable<Void> answer =
        (nothing, refusal) -> {
          if (verdicts.cancel(ticket)) {
            verdict.complete(null, refusal);
          }
        };
    queuedChecks.incrementAndGet();
    context.runOnContext(
        ignored -> {
          queuedChecks.decrementAndGet();
          ask(callback).onComplete(answer);
        });
    return verdict.future();
  }

  /** Takes no more calls, and runs the last step once none is left in flight. */
  void retire(Supplier<Future<Void>> lastStep) {
    drained.future().compose(none -> lastStep.get()).onComplete(stopped);
    release();
  }

  /** Completes when this version has retired and stopped. */
  Future<Void> stopped() {
    return stopped.future();
  }

  /** Ends the calls in flight now, and interrupts the transport if it is blocked in one. */
  void abort() {
    boolean busy = blocked || flights.size() > 0;
    flights.clear(flight -> flight.end(Outcome.retry("the node stopped during the call")));
    verdicts.clear(Promise::tryComplete);
    Thread thread = delivering;
    if (busy && thread != null && origin.isForeign()) {
      thread.interrupt();
    }
  }

  private void launch(Flight[] batch) {
    blocked = false;
    delivering = Thread.currentThread();
    for (Flight flight : batch) {
      flight.launch();
    }
    delivering = null;
    blocked = false;
    queuedBatches.decrementAndGet();
  }

  private Future<Void> ask(Callback callback) {
    try {
      Future<?> answer = transport.check(callback);
      return answer.succeeded()
          ? Future.succeededFuture()
          : answer.<Void>mapEmpty().recover(TransportVerticle::refusal);
    } catch (Throwable failure) {
      return refusal(failure);
    }
  }

  private static Future<Void> refusal(Throwable failure) {
    return failure instanceof IllegalArgumentException
        ? Future.failedFuture(new IllegalArgumentException(namingField(Reasons.of(failure))))
        : Future.succeededFuture();
  }

  private static String namingField(String reason) {
    return reason.startsWith("callback") ? reason : "callback: " + reason;
  }

  private void release() {
    if (holds.decrementAndGet() == 0) {
      drained.complete();
    }
  }

  /** Creates skip the hop to the transport's thread when there is nothing to ask there. */
  private static boolean overridesCheck(Transport transport) {
    try {
      Class<?> owner = transport.getClass().getMethod("check", Callback.class).getDeclaringClass();
      return owner != Transport.class;
    } catch (NoSuchMethodException impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  /** A call that has not ended. Whoever takes its ticket off the list ends it. */
  private final class Flight implements Completable<Outcome> {
    private final Call call;
    private Deadlines.@Nullable Ticket<Flight> ticket;
    private volatile boolean handedOver;
    private volatile boolean ended;

    Flight(Call call) {
      this.call = call;
    }

    void launch() {
      if (ended) {
        return;
      }
      try {
        transport.deliver(call).onComplete(this);
      } catch (Throwable failure) {
        complete(null, failure);
      }
      handedOver = true;
    }

    @Override
    public void complete(@Nullable Outcome outcome, @Nullable Throwable failure) {
      if (!flights.cancel(ticket)) {
        return;
      }
      if (failure != null) {
        end(Outcome.retry(Reasons.of(failure)));
      } else {
        end(outcome == null ? Outcome.retry("the transport gave no outcome") : cleaned(outcome));
      }
    }

    void expire() {
      if (!handedOver) {
        blocked = true;
      }
      end(Outcome.retry("the transport gave no answer within " + timeout.toMillis() + " ms"));
    }

    void end(Outcome outcome) {
      ended = true;
      try {
        call.end(outcome);
      } finally {
        release();
      }
    }
  }

  private static Outcome cleaned(Outcome outcome) {
    if (outcome.kind() == Outcome.Kind.DELIVERED) {
      return outcome;
    }
    String reason = Reasons.clean(outcome.reason());
    Outcome cleaned =
        outcome.kind() == Outcome.Kind.GIVE_UP
            ? Outcome.giveUp(reason)
            : outcome.delay().map(d -> Outcome.retryAfter(d, reason)).orElse(Outcome.retry(reason));
    return cleaned.withStatus(outcome.status());
  }
}
