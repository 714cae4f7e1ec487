package dev.belfry.metrics;

import dev.belfry.spi.Outcome;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.TimerListener;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The counters behind the metrics. The timer thread writes them for every timer, so they are plain
 * atomics that Micrometer reads when it is scraped.
 */
final class TimerCounters implements TimerListener {
  /**
   * The finished attempts of one transport.
   *
   * @param retried failed, with another attempt to follow
   * @param failed failed, and the last of its firing
   */
  record Deliveries(AtomicLong delivered, AtomicLong retried, AtomicLong failed) {}

  /** Keeps the sum from overflowing when clients send a {@code created} of long ago. */
  private static final long MAX_LATENESS_MILLIS = TimeUnit.DAYS.toMillis(1);

  final AtomicLong creates = new AtomicLong();
  final AtomicLong cancels = new AtomicLong();
  final AtomicLong takeovers = new AtomicLong();
  final AtomicLong handovers = new AtomicLong();
  final Map<String, Deliveries> byTransport = new ConcurrentHashMap<>();
  final Histogram lateness =
      new Histogram(
          Totals.LATENESS_BOUNDS_MILLIS.stream()
              .mapToLong(TimeUnit.MILLISECONDS::toMicros)
              .toArray());
  final Histogram commits =
      new Histogram(
          250,
          500,
          1_000,
          2_500,
          5_000,
          10_000,
          25_000,
          50_000,
          100_000,
          250_000,
          500_000,
          1_000_000,
          2_500_000,
          10_000_000);

  TimerCounters() {
    // Prometheus cannot see the first increase of a series that does not start at zero.
    deliveries("http");
  }

  @Override
  public void created(Timer timer) {
    creates.incrementAndGet();
  }

  @Override
  public void cancelled(Timer timer) {
    cancels.incrementAndGet();
  }

  @Override
  public void started(Timer timer, long nowMillis) {
    if (timer.firing().attempts() <= 1) {
      // A timer created for a time already past could not have started before it existed.
      long dueMillis = Math.max(timer.firing().dueMillis(), timer.createdMillis());
      long lateMillis = Math.min(Math.max(nowMillis - dueMillis, 0), MAX_LATENESS_MILLIS);
      lateness.record(TimeUnit.MILLISECONDS.toMicros(lateMillis));
    }
  }

  @Override
  public void finished(Timer timer, Outcome outcome) {
    Deliveries deliveries = deliveries(timer.spec().callback().transport());
    if (outcome.kind() == Outcome.Kind.DELIVERED) {
      deliveries.delivered().incrementAndGet();
    } else if (timer.state() == State.PENDING && timer.firing().attempts() > 0) {
      deliveries.retried().incrementAndGet();
    } else {
      // Dead, or a cron timer that has moved on to its next, untried occurrence.
      deliveries.failed().incrementAndGet();
    }
  }

  @Override
  public void committed(long nanos) {
    commits.record(TimeUnit.NANOSECONDS.toMicros(nanos));
  }

  @Override
  public void acquired(int partition, boolean planned) {
    (planned ? handovers : takeovers).incrementAndGet();
  }

  Totals totals() {
    long delivered = 0;
    long failed = 0;
    for (Deliveries deliveries : byTransport.values()) {
      delivered += deliveries.delivered().get();
      failed += deliveries.retried().get() + deliveries.failed().get();
    }
    return new Totals(
        creates.get(), delivered, failed, Arrays.stream(lateness.counts()).boxed().toList());
  }

  private Deliveries deliveries(String transport) {
    return byTransport.computeIfAbsent(
        transport, name -> new Deliveries(new AtomicLong(), new AtomicLong(), new AtomicLong()));
  }
}
