package dev.belfry.engine;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import dev.belfry.delivery.DeliverySettings;
import dev.belfry.partition.HistorySettings;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** The settings of the timer thread. */
public record EngineSettings(
    int partitions,
    boolean autobalance,
    boolean detach,
    Duration stopTimeout,
    DeliverySettings delivery,
    HistorySettings history) {
  static final Key<Integer> PARTITIONS =
      Key.integer(
          "cluster:partitions",
          16,
          1,
          1_024,
          "How many parts the timers are split into. Fixed once there is data.");
  static final Key<Boolean> AUTOBALANCE =
      Key.flag(
          "autobalance", true, "Whether a node that joins takes its share without being asked.");
  static final Key<Boolean> DETACH =
      Key.flag(
          "cluster:detach", false, "Use a cluster member's data alone, or in another cluster.");
  static final Key<Duration> STOP_TIMEOUT =
      Key.millis(
          "stop:timeout", 20_000, "How long a stop waits for hand-overs and calls in flight.");

  public static final List<Key<?>> KEYS =
      Stream.of(
              List.<Key<?>>of(PARTITIONS, AUTOBALANCE, DETACH, STOP_TIMEOUT),
              DeliverySettings.KEYS,
              HistorySettings.KEYS)
          .flatMap(List::stream)
          .toList();

  public static EngineSettings from(Settings settings) {
    return new EngineSettings(
        settings.get(PARTITIONS),
        settings.get(AUTOBALANCE),
        settings.get(DETACH),
        settings.get(STOP_TIMEOUT),
        DeliverySettings.from(settings),
        HistorySettings.from(settings));
  }
}
