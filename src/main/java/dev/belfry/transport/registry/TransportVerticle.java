package dev.belfry.transport.registry;

import dev.belfry.engine.delivery.DeliveryGateway.PendingDelivery;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportContext;
import dev.belfry.transport.net.AvailabilityAware;
import dev.belfry.transport.net.Deadlines;
import dev.belfry.transport.net.ErrorText;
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
public final class TransportVerticle extends VerticleBase {
  /** Lets a transport's own timeout error arrive before the general one. */
  public static final Duration GRACE = Duration.ofMillis(250);

  private static final Duration CHECK_TIMEOUT = Duration.ofSeconds(2);
  private static final int MAX_WAITING_CHECKS = 65_536;

  private final String name;
  private final TransportSource source;
  private final Transport transport;
  private final Duration timeout;
  private final boolean checks;
  private final Deadlines<Flight> flights;
  private final Deadlines<Promise<Void>> checkDeadlines;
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
      String name,
      TransportSource source,
      Transport transport,
      Duration timeout,
      Context registry) {
    this.name = name;
    this.source = source;
    this.transport = transport;
    this.timeout = timeout;
    this.checks = overridesCheck(transport);
    this.flights = new Deadlines<>(registry, timeout.plus(GRACE), Flight::expire);
    this.checkDeadlines = new Deadlines<>(registry, CHECK_TIMEOUT, Promise::tryComplete);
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

  public String name() {
    return name;
  }

  public TransportSource source() {
    return source;
  }

  public boolean acceptsArrays() {
    return source.kind() == TransportSource.Kind.BUILTIN || transport.acceptsArrays();
  }

  /** Returns why calls should wait, or null. */
  public @Nullable String unavailableReason() {
    if (blocked && queuedBatches.get() > 0) {
      return "its thread has been blocked for more than " + timeout.toMillis() + " ms";
    }
    return transport instanceof AvailabilityAware reporting ? reporting.unavailableReason() : null;
  }

  /** Starts the calls, or returns false if this version has retired and takes no more. */
  public boolean offer(List<? extends PendingDelivery> calls) {
    int count = calls.size();
    if (holds.getAndUpdate(held -> held == 0 ? 0 : held + count) == 0) {
      return false;
    }
    Flight[] batch = new Flight[count];
    for (int i = 0; i < count; i++) {
      batch[i] = new Flight(calls.get(i));
      batch[i].ticket =
          flights.add(batch[i], calls.get(i).callback().timeout().map(GRACE::plus).orElse(null));
    }
    queuedBatches.incrementAndGet();
    context.runOnContext(ignored -> launch(batch));
    return true;
  }

  /** Fails only with the transport's {@link IllegalArgumentException}. */
  public Future<Void> check(Callback callback) {
    if (source.kind() == TransportSource.Kind.BUILTIN) {
      return ask(callback);
    }
    if (!checks || queuedChecks.get() >= MAX_WAITING_CHECKS) {
      return Future.succeededFuture();
    }
    Promise<Void> result = Promise.promise();
    Deadlines.Ticket<Promise<Void>> ticket = checkDeadlines.add(result);
    Completable<Void> answer =
        (nothing, refusal) -> {
          if (checkDeadlines.cancel(ticket)) {
            result.complete(null, refusal);
          }
        };
    queuedChecks.incrementAndGet();
    context.runOnContext(
        ignored -> {
          queuedChecks.decrementAndGet();
          ask(callback).onComplete(answer);
        });
    return result.future();
  }

  /** Takes no more calls, and runs the last step once none is left in flight. */
  void retire(Supplier<Future<Void>> lastStep) {
    drained.future().compose(none -> lastStep.get()).onComplete(stopped);
    release();
  }

  /** Completes when this version has retired and stopped. */
  public Future<Void> stopped() {
    return stopped.future();
  }

  /** Ends the calls in flight now, and interrupts the transport if it is blocked in one. */
  void abort() {
    boolean busy = blocked || flights.size() > 0;
    flights.clear(flight -> flight.end(Outcome.retry("the node stopped during the call")));
    checkDeadlines.clear(Promise::tryComplete);
    Thread thread = delivering;
    if (busy && thread != null && source.isForeign()) {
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
        ? Future.failedFuture(new IllegalArgumentException(namingField(ErrorText.of(failure))))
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
    private final PendingDelivery call;
    private Deadlines.@Nullable Ticket<Flight> ticket;
    private volatile boolean handedOver;
    private volatile boolean ended;

    Flight(PendingDelivery call) {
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
        end(Outcome.retry(ErrorText.of(failure)));
      } else {
        end(outcome == null ? Outcome.retry("the transport gave no outcome") : cleaned(outcome));
      }
    }

    void expire() {
      Duration allowed = call.callback().timeout().orElse(timeout);
      if (!handedOver && allowed.compareTo(timeout) >= 0) {
        blocked = true;
      }
      end(Outcome.retry("the transport gave no answer within " + allowed.toMillis() + " ms"));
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
    String reason = ErrorText.clean(outcome.reason());
    Outcome cleaned =
        outcome.kind() == Outcome.Kind.GIVE_UP
            ? Outcome.giveUp(reason)
            : outcome.delay().map(d -> Outcome.retryAfter(d, reason)).orElse(Outcome.retry(reason));
    return cleaned.withStatus(outcome.status()).withResponse(outcome.response());
  }
}
