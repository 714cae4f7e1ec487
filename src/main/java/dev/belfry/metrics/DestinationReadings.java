package dev.belfry.metrics;

import dev.belfry.timer.command.DestinationCounts;
import dev.belfry.timer.command.DestinationSummary;
import java.util.ArrayList;
import java.util.List;

/**
 * The metrics that name destinations, of which there are never more than {@link
 * DestinationSummary#MOST} for each.
 */
final class DestinationReadings {
  private DestinationReadings() {}

  static List<Reading> of(DestinationSummary summary) {
    List<Reading> readings = new ArrayList<>();
    for (DestinationSummary.Entry entry : summary.worst()) {
      String name = entry.status().destination();
      DestinationCounts counts = entry.status().counts();
      readings.add(
          reading(
              "overdue",
              "Timers due for over a second, in this node's partitions.",
              counts.overdue(),
              name));
      readings.add(
          reading(
              "retrying",
              "Timers being retried, in this node's partitions.",
              counts.retrying(),
              name));
      readings.add(reading("dead", "Dead timers, in this node's partitions.", counts.dead(), name));
      readings.add(
          reading(
              "failing_seconds",
              "How long every attempt from this node has failed.",
              entry.failingMillis() / 1e3,
              name));
    }
    summary.paused().stream()
        .limit(DestinationSummary.MOST)
        .forEach(
            rule ->
                readings.add(
                    reading(
                        "paused_seconds",
                        "How long the destination has been paused.",
                        Math.max(0, summary.takenMillis() - rule.pausedMillis()) / 1e3,
                        rule.destination())));
    readings.add(
        Reading.of(
            "destinations_paused",
            "Paused destinations, in the whole cluster.",
            summary.paused().size()));
    return readings;
  }

  private static Reading reading(String name, String help, Number value, String destination) {
    return Reading.of("destination_" + name, help, value, "destination", destination);
  }
}
