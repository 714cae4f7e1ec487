package dev.belfry.metrics;

import dev.belfry.capacity.Budgets;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.timer.command.DestinationSummary;
import dev.belfry.timer.command.TimerListener;
import dev.belfry.timer.command.Timers;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntSupplier;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One node's metrics. It exists before the parts that it measures, which are added as they start.
 * Safe from any thread.
 */
public final class Metrics implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Metrics.class);

  private final Vertx vertx;
  private final TimerCounters counters = new TimerCounters();
  private final Map<Integer, LongAdder> refusedByStatus = new ConcurrentHashMap<>();
  private final LongAdder warned = new LongAdder();
  private final List<Supplier<List<Reading>>> sources = new CopyOnWriteArrayList<>();

  /** Held through a scrape, so that {@link #close} leaves none reading a store about to close. */
  private final Object reading = new Object();

  private @Nullable Exposition exposition;
  private boolean closed;
  private @Nullable Future<String> latestScrape;

  public Metrics(Vertx vertx) {
    this.vertx = vertx;
    // An alert watches this series, and would miss its first increase if it began above zero.
    refusedByStatus.put(503, new LongAdder());
  }

  /** Returns the listener to give to the timer engine. */
  public TimerListener listener() {
    return counters;
  }

  /** Returns the timer work that this node has done since it started. */
  public Totals totals() {
    return counters.totals();
  }

  /** Counts a timer that was accepted with a warning. */
  public void warned() {
    warned.increment();
  }

  /** Counts an HTTP request that was answered with this error status. */
  public void refused(int status) {
    refusedByStatus.computeIfAbsent(status, unused -> new LongAdder()).increment();
  }

  /**
   * Publishes the format, the state of the partitions, and that of the timers in those that this
   * identity owns.
   */
  public void watchTimers(Supplier<Timers.Overview> overview, String identity) {
    sources.add(() -> Readings.of(overview.get(), identity));
    sources.add(() -> Readings.of(overview.get().format()));
  }

  /** Publishes the worst destinations and the longest pauses. */
  public void watchDestinations(Supplier<DestinationSummary> summary) {
    sources.add(() -> DestinationReadings.of(summary.get()));
  }

  /** Publishes how many problems of each kind the node has. */
  public void watchProblems(Problems problems) {
    sources.add(() -> Readings.of(problems));
  }

  /** Publishes how full each budget is. */
  public void watchBudgets(Budgets budgets) {
    sources.add(() -> Readings.of(budgets));
  }

  /** Publishes a store's statistics. Close the metrics before the store. */
  public void watchStorage(Storage storage) {
    sources.add(() -> Readings.of(storage));
  }

  /** Publishes the number of members on the ring, and how often it has changed. */
  public void watchRing(IntSupplier members, LongSupplier changes) {
    sources.add(() -> Readings.members(members.getAsInt(), changes.getAsLong()));
  }

  /** Publishes how much garbage a part of the node has dropped. */
  public void watchDropped(String source, LongSupplier count) {
    sources.add(() -> List.of(Readings.dropped(source, count.getAsLong())));
  }

  /** Answers {@code GET /metrics}. */
  public void serve(HttpServerRequest request) {
    scrape()
        .onSuccess(
            text ->
                request
                    .response()
                    .putHeader(HttpHeaders.CONTENT_TYPE, Exposition.CONTENT_TYPE)
                    .end(text))
        .onFailure(
            failure -> {
              LOG.warn("Could not read the metrics: {}", failure.toString());
              request.response().setStatusCode(500).end();
            });
  }

  /** Stops reading the watched parts. Blocks until a scrape under way has ended. */
  @Override
  public void close() {
    synchronized (reading) {
      closed = true;
      if (exposition != null) {
        exposition.close();
      }
    }
  }

  /** Requests that arrive during a scrape share it, so none queue up for worker threads. */
  private synchronized Future<String> scrape() {
    if (latestScrape == null || latestScrape.isComplete()) {
      latestScrape = vertx.executeBlocking(this::render, false);
    }
    return latestScrape;
  }

  private String render() {
    synchronized (reading) {
      if (closed) {
        return "";
      }
      if (exposition == null) {
        exposition = new Exposition(counters);
      }
      List<Reading> readings = new ArrayList<>(Readings.of(counters));
      readings.add(Readings.warned(warned.sum()));
      refusedByStatus.forEach(
          (status, count) -> readings.add(Readings.refused(status, count.sum())));
      sources.forEach(source -> readings.addAll(source.get()));
      return exposition.render(readings);
    }
  }
}
