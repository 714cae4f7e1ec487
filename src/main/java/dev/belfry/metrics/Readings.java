package dev.belfry.metrics;

import dev.belfry.capacity.Budget;
import dev.belfry.capacity.Budgets;
import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.command.Timers.PartitionView;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The names and meanings of Belfry's counters and gauges, by where they are read from. */
final class Readings {
  private Readings() {}

  static List<Reading> of(TimerCounters counters) {
    List<Reading> readings =
        new ArrayList<>(
            List.of(
                Reading.of("creates_total", "Timers stored.", counters.creates.get()),
                Reading.of(
                    "cancels_total", "Timers cancelled or replaced.", counters.cancels.get()),
                Reading.of(
                    "takeovers_total",
                    "Partitions taken over from an owner that died.",
                    counters.takeovers.get()),
                Reading.of(
                    "handovers_total",
                    "Partitions acquired at a start or in a planned move.",
                    counters.handovers.get())));
    counters.byTransport.forEach(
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

  static List<Reading> of(Problems problems) {
    List<Problems.Active> active = problems.active();
    return Stream.of(Problem.values())
        .map(
            kind ->
                Reading.of(
                    "problem",
                    "Problems of each kind that this node has now. GET /cluster describes them.",
                    active.stream().filter(each -> each.kind() == kind).count(),
                    "kind",
                    kind.label()))
        .toList();
  }

  static List<Reading> of(Timers.FormatView format) {
    List<Reading> readings = new ArrayList<>();
    readings.add(Reading.of("format", "The format that the cluster writes.", format.current()));
    readings.add(
        Reading.of("format_newest", "The newest format that this node knows.", format.newest()));
    Map<String, Integer> blocking = new HashMap<>();
    format
        .versions()
        .forEach(
            (member, version) -> {
              String help = "Always 1. The labels give a member's version.";
              readings.add(
                  Reading.of("member_version", help, 1, "member", member, "version", version));
              blocking.put(member, 0);
            });
    format.blockers().forEach(blocker -> blocking.put(blocker.member(), 1));
    blocking.forEach(
        (member, value) -> {
          String help = "1 if this member holds back the step to the newest format.";
          readings.add(Reading.of("format_blocker", help, value, "member", member));
        });
    return readings;
  }

  static List<Reading> of(Budgets budgets) {
    List<Reading> readings = new ArrayList<>();
    for (Budget each : budgets.memory()) {
      readings.add(
          Reading.of(
              "memory_held_bytes",
              "Memory that work in flight holds.",
              each.held(),
              "budget",
              each.name()));
      readings.add(
          Reading.of(
              "memory_limit_bytes",
              "Memory that it may hold.",
              each.limit(),
              "budget",
              each.name()));
    }
    for (Budget each : budgets.sockets()) {
      readings.add(
          Reading.of(
              "sockets_held",
              "Clients' connections, and calls in flight.",
              each.held(),
              "use",
              each.name()));
      readings.add(
          Reading.of("sockets_limit", "How many there may be.", each.limit(), "use", each.name()));
    }
    return readings;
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

  static Reading warned(long count) {
    return Reading.of("warnings_total", "Timers accepted with a warning.", count);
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
