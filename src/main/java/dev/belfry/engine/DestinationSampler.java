package dev.belfry.engine;

import dev.belfry.codec.FormatException;
import dev.belfry.engine.partition.DestinationHandler;
import dev.belfry.engine.routing.PartitionRouter;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.command.DestinationCounts;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.DestinationStatus;
import dev.belfry.timer.command.DestinationSummary;
import java.io.UncheckedIOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads this node's worst destinations once a second, so that a scrape need not wait for the timer
 * thread.
 */
final class DestinationSampler {
  private static final Logger LOG = LoggerFactory.getLogger(DestinationSampler.class);
  private static final long INTERVAL_MILLIS = 1_000;

  private final List<PartitionRouter> routers;
  private final FailureStreaks streaks;
  private long nextMonotonic = Long.MIN_VALUE;
  private volatile DestinationSummary summary = DestinationSummary.EMPTY;

  DestinationSampler(List<PartitionRouter> routers, FailureStreaks streaks) {
    this.streaks = streaks;
    this.routers = routers;
  }

  /** Any thread. */
  DestinationSummary summary() {
    return summary;
  }

  void tick(long nowMillis, long monotonicMillis) {
    if (monotonicMillis < nextMonotonic) {
      return;
    }
    nextMonotonic = monotonicMillis + INTERVAL_MILLIS;
    List<DestinationHandler> owned =
        routers.stream().map(PartitionRouter::destinations).filter(Objects::nonNull).toList();
    try {
      List<DestinationSummary.Entry> worst =
          worst(owned).stream().map(each -> withStreak(each, nowMillis, monotonicMillis)).toList();
      summary = new DestinationSummary(worst, paused(owned), nowMillis);
    } catch (UncheckedIOException | FormatException e) {
      LOG.debug("The destinations cannot be read, and their metrics stay as they were", e);
    }
  }

  private DestinationSummary.Entry withStreak(
      DestinationStatus status, long nowMillis, long monotonicMillis) {
    DestinationCounts counts = status.counts();
    if (counts.retrying() > 0 && counts.lastErrorMillis() > 0) {
      long agoMillis = Math.max(0, nowMillis - counts.lastErrorMillis());
      streaks.failedAt(status.destination(), monotonicMillis - agoMillis);
    }
    return new DestinationSummary.Entry(
        status, streaks.lengthMillis(status.destination(), monotonicMillis));
  }

  /** Those that are being retried come first, or old dead timers could hide a new failure. */
  private List<DestinationStatus> worst(List<DestinationHandler> owned) {
    Map<String, Long> ranks = new HashMap<>();
    for (DestinationHandler partition : owned) {
      partition
          .worst(DestinationSummary.MOST)
          .forEach(rank -> ranks.merge(rank.id(), rank.timeMillis(), Long::sum));
    }
    if (ranks.isEmpty()) {
      return List.of();
    }
    Stream<String> ranked =
        ranks.entrySet().stream()
            .map(each -> new IndexKey(each.getValue(), each.getKey()))
            .sorted()
            .limit(DestinationSummary.MOST)
            .map(IndexKey::id);
    List<String> names =
        Stream.concat(ranked, streaks.latest(DestinationSummary.MOST).stream()).distinct().toList();
    Map<String, DestinationStatus> totals = new HashMap<>();
    for (DestinationHandler partition : owned) {
      partition
          .describe(names)
          .statuses()
          .forEach(each -> totals.merge(each.destination(), each, DestinationStatus::plus));
    }
    return totals.values().stream()
        .filter(each -> each.counts().trouble() > 0)
        .sorted(
            Comparator.comparing((DestinationStatus each) -> each.counts().retrying() == 0)
                .thenComparing(DestinationStatus::rank))
        .limit(DestinationSummary.MOST)
        .toList();
  }

  /** Every partition has every rule, so one is enough to ask. */
  private static List<DestinationRule> paused(List<DestinationHandler> owned) {
    return owned.stream()
        .limit(1)
        .flatMap(partition -> partition.inForce().stream())
        .filter(DestinationRule::paused)
        .sorted(Comparator.comparingLong(DestinationRule::pausedMillis))
        .toList();
  }
}
