package dev.belfry.engine.delivery;

import dev.belfry.capacity.LocalShortage;
import dev.belfry.codec.Clocks;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Command;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Executor;

/**
 * This node's calls, from the commit of their firing records until their outcomes are committed
 * too. A call outlives its partition's stay here: its report follows the partition. Timer thread
 * only, but for a call's end.
 */
public final class Dispatcher {
  private final DeliveryGateway gateway;
  private final DestinationLimiter limiter;
  private final Clocks clocks;
  private final Executor timerThread;
  private final Reporter reporter;
  private final Observer observer;
  private final Set<Key> open = new HashSet<>();
  private List<InFlightDelivery> outbox = new ArrayList<>();

  /** Takes a report to the partition's owner, wherever and whenever that is. */
  @FunctionalInterface
  public interface Reporter {
    /**
     * Takes one report.
     *
     * @param deferrable whether no other call is likely to wait for it
     */
    void report(int partition, Command.Report report, boolean deferrable, Runnable committed);
  }

  /** Hears how each call has ended, unless this machine could not make it. */
  @FunctionalInterface
  public interface Observer {
    void callEnded(String queue, boolean delivered, long monotonicMillis);
  }

  private record Key(UUID deliveryId, long serial) {
    static Key of(Timer timer) {
      return new Key(timer.firing().deliveryId(), timer.totalAttempts());
    }
  }

  public Dispatcher(
      DeliveryGateway gateway,
      DestinationLimiter limiter,
      Clocks clocks,
      Executor timerThread,
      Reporter reporter,
      Observer observer) {
    this.observer = observer;
    this.gateway = gateway;
    this.limiter = limiter;
    this.clocks = clocks;
    this.timerThread = timerThread;
    this.reporter = reporter;
  }

  /** Makes the call of a timer that is now firing and holds a slot in this queue. */
  public void start(int partition, Timer timer, String queue, int bytes) {
    open.add(Key.of(timer));
    var call = new InFlightDelivery(partition, timer, queue, bytes, clocks.monotonicMillis());
    if (timer.expiryMillis() != Long.MAX_VALUE && clocks.nowMillis() > timer.expiryMillis()) {
      call.end(Outcome.retry(Timer.EXPIRED)); // Its firing record took too long to commit.
    } else {
      outbox.add(call);
    }
  }

  /** Hands over the calls started since the last time. */
  public void flush() {
    if (!outbox.isEmpty()) {
      List<InFlightDelivery> calls = outbox;
      outbox = new ArrayList<>();
      gateway.deliver(calls);
    }
  }

  /** Returns whether this node will report on a firing timer's attempt. */
  public boolean willReport(Timer timer) {
    return open.contains(Key.of(timer));
  }

  /** Returns how many calls have no committed outcome yet. */
  public int unreported() {
    return open.size();
  }

  /** Returns the longest that a call can take. */
  public long deadlineMillis() {
    return gateway.deadlineMillis();
  }

  private final class InFlightDelivery implements DeliveryGateway.PendingDelivery {
    private final int partition;
    private final Timer timer;
    private final String queue;
    private final int bytes;
    private final long startMonotonic;

    InFlightDelivery(int partition, Timer timer, String queue, int bytes, long startMonotonic) {
      this.partition = partition;
      this.timer = timer;
      this.queue = queue;
      this.bytes = bytes;
      this.startMonotonic = startMonotonic;
    }

    @Override
    public void end(Outcome outcome) {
      timerThread.execute(
          () -> {
            limiter.ended(queue, bytes);
            if (LocalShortage.is(outcome)) {
              limiter.pauseForShortage(queue, clocks.monotonicNanos());
            } else {
              observer.callEnded(
                  queue, outcome.kind() == Outcome.Kind.DELIVERED, clocks.monotonicMillis());
            }
            Key key = Key.of(timer);
            long nowNanos = clocks.monotonicNanos();
            long duration = Math.floorDiv(nowNanos, 1_000_000) - startMonotonic;
            limiter.took(queue, duration, nowNanos);
            var report =
                new Command.Report(timer.id(), key.deliveryId(), key.serial(), duration, outcome);
            reporter.report(
                partition,
                report,
                isDeferrable(outcome),
                () -> {
                  open.remove(key);
                  limiter.committed(bytes);
                });
          });
    }

    /** A retry or a next occurrence needs the report, and a large call's memory is scarce. */
    private boolean isDeferrable(Outcome outcome) {
      return outcome.kind() == Outcome.Kind.DELIVERED
          && !timer.spec().isSeries()
          && !limiter.isLarge(bytes);
    }

    @Override
    public String id() {
      return timer.firing().deliveryId().toString();
    }

    @Override
    public String timerId() {
      return timer.id();
    }

    @Override
    public int attempt() {
      return timer.firing().attempts();
    }

    @Override
    public Instant created() {
      return Instant.ofEpochMilli(timer.createdMillis());
    }

    @Override
    public Instant due() {
      return Instant.ofEpochMilli(timer.firing().dueMillis());
    }

    @Override
    public Callback callback() {
      return timer.spec().callback();
    }

    @Override
    public Payload payload() {
      return timer.spec().payload();
    }

    @Override
    public Optional<String> traceparent() {
      return timer.traceparent().isEmpty() ? Optional.empty() : Optional.of(timer.traceparent());
    }
  }
}
