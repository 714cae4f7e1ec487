package dev.belfry.metrics;

import dev.belfry.spi.Outcome;
import dev.belfry.timer.Destination;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.DestinationCounts;
import dev.belfry.timer.command.DestinationStatus;
import dev.belfry.timer.command.DestinationSummary;
import dev.belfry.timer.command.TimerListener;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The metrics that name destinations, of which there are never more than {@link
 * DestinationSummary#MOST} for each. As a listener it remembers since when a destination has only
 * failed. Safe from any thread.
 */
final class DestinationReadings implements TimerListener {
  private static final int MOST_FAILING = 4_096;

  /** By {@link System#nanoTime}. Those that have not failed for longest are forgotten first. */
  private final Map<String, Long> failingSince = new LinkedHashMap<>();

  @Override
  public synchronized void finished(Timer timer, Outcome outcome) {
    boolean failed = outcome.kind() != Outcome.Kind.DELIVERED;
    if (!failed && failingSince.isEmpty()) {
      return;
    }
    String destination = Destination.of(timer.spec().callback());
    Long since = failingSince.remove(destination);
    if (failed) {
      failingSince.put(destination, since == null ? System.nanoTime() : since);
    }
    if (failingSince.size() > MOST_FAILING) {
      failingSince.remove(failingSince.keySet().iterator().next());
    }
  }

  List<Reading> of(DestinationSummary summary) {
    List<Reading> readings = new ArrayList<>();
    for (DestinationStatus status : summary.worst()) {
      String name = status.destination();
      DestinationCounts counts = status.counts();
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
              failingSeconds(name),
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

  private synchronized double failingSeconds(String destination) {
    Long since = failingSince.get(destination);
    return since == null ? 0 : (System.nanoTime() - since) / 1e9;
  }

  private static Reading reading(String name, String help, Number value, String destination) {
    return Reading.of("destination_" + name, help, value, "destination", destination);
  }
}
