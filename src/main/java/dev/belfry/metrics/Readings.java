package dev.belfry.metrics;

import dev.belfry.spi.Storage;
import dev.belfry.timer.Timers;
import dev.belfry.timer.Timers.PartitionView;
import java.util.ArrayList;
import java.util.List;

/** The names and meanings of Belfry's counters and gauges, by where they are read from. */
final class Readings {
  private Readings() {}

  static List<Reading> of(Tally tally) {
    List<Reading> readings =
        new ArrayList<>(
            List.of(
                Reading.of("creates_total", "Timers stored.", tally.creates.get()),
                Reading.of("cancels_total", "Timers cancelled or replaced.", tally.cancels.get()),
                Reading.of(
                    "takeovers_total",
                    "Partitions taken over from an owner that died.",
                    tally.takeovers.get()),
                Reading.of(
                    "handovers_total",
                    "Partitions acquired at a start or in a planned move.",
                    tally.handovers.get())));
    tally.byTransport.forEach(
        (transport, counts) -> {
          readings.add(deliveries(transport, "delivered", counts.delivered().get()));
          readings.add(deliveries(transport, "retried", counts.retried().get()));
          readings.add(deliveries(transport, "failed", counts.failed().get()));
        });
    return readings;
  }

  /** Timers are counted by their partition's owner alone, so that sums over nodes are right. */
  static List<Reading> of(Timers.Overview overview, String identity) {
    List<PartitionView> all = overview.partitions();
    List<PartitionView> owned = all.stream().filter(p -> identity.equals(p.owner())).toList();
    return List.of(
        Reading.of("ready", "1 if /ready answers 200.", overview.notReady() == null ? 1 : 0),
        Reading.of(
            "timers_pending",
            "Pending and firing timers in the partitions this node owns.",
            owned.stream().mapToLong(PartitionView::pending).sum()),
        Reading.of(
            "timers_dead",
            "Dead timers in the partitions this node owns.",
            owned.stream().mapToLong(PartitionView::dead).sum()),
        Reading.of(
            "oldest_overdue_seconds",
            "How long the oldest pending timer of this node has been due.",
            owned.stream().mapToLong(PartitionView::overdueMillis).max().orElse(0) / 1e3),
        Reading.of(
            "standby_lag_entries",
            "Log entries yet to be applied by the slowest standby of this node's partitions.",
            owned.stream().mapToLong(PartitionView::standbyLag).max().orElse(0)),
        Reading.of("partitions_owned", "Partitions this node owns.", owned.size()),
        Reading.of(
            "partitions_unavailable",
            "Partitions of the whole cluster that this node sees as not serving.",
            all.stream().filter(p -> p.owner() == null || p.problem() != null).count()));
  }

  static List<Reading> of(Storage storage) {
    return storage.statistics().entrySet().stream()
        .map(e -> Reading.of("storage_" + e.getKey(), "From the storage backend.", e.getValue()))
        .toList();
  }

  static List<Reading> members(int count, long changes) {
    return List.of(
        Reading.of("members", "Members on this node's ring.", count),
        Reading.of("ring_changes_total", "Changes to this node's ring.", changes));
  }

  static Reading refused(int status, long count) {
    return Reading.of(
        "refused_requests_total",
        "HTTP requests answered with an error.",
        count,
        "status",
        Integer.toString(status));
  }

  static Reading dropped(String source, long count) {
    return Reading.of(
        "dropped_messages_total",
        "Malformed messages and strangers' connections dropped.",
        count,
        "source",
        source);
  }

  private static Reading deliveries(String transport, String outcome, long count) {
    return Reading.of(
        "deliveries_total",
        "Finished attempts: delivered, retried later, or failed with no attempt left.",
        count,
        "transport",
        transport,
        "outcome",
        outcome);
  }
}
