package dev.belfry.engine;

import dev.belfry.codec.Feature;
import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import dev.belfry.engine.delivery.DeliverySettings;
import dev.belfry.engine.ownership.OwnershipSettings;
import dev.belfry.engine.partition.HistorySettings;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** The settings of the timer thread. */
public record EngineSettings(
    int partitions,
    boolean autobalance,
    boolean detach,
    int format,
    String founder,
    Duration stopTimeout,
    Duration failoverTimeout,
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
  static final Key<Integer> FORMAT =
      Key.integer(
          "cluster:format",
          Feature.NEWEST_FORMAT,
          Feature.FIRST_FORMAT,
          Feature.NEWEST_FORMAT,
          "The newest format that this node lets its cluster, or itself alone, move to.");
  static final Key<String> FOUNDER =
      Key.text(
          "cluster:founder",
          "",
          "The identity of the node that a new cluster waits for, as it may bring timers.");
  static final Key<Duration> STOP_TIMEOUT =
      Key.millis(
          "stop:timeout", 20_000, "How long a stop waits for hand-overs and calls in flight.");

  static final Key<Duration> FAILOVER_TIMEOUT =
      Key.millis(
          "cluster:failoverTimeout",
          400,
          200,
          10_000,
          "How long a node or a NATS server may be silent before others take over.");

  public static final List<Key<?>> KEYS =
      Stream.of(
              List.<Key<?>>of(
                  PARTITIONS, AUTOBALANCE, DETACH, FORMAT, FOUNDER, STOP_TIMEOUT, FAILOVER_TIMEOUT),
              DeliverySettings.KEYS,
              HistorySettings.KEYS)
          .flatMap(List::stream)
          .toList();

  public static EngineSettings from(Settings settings) {
    return from(settings, false);
  }

  /** Takes the default of {@code history:responses}, which follows from other parts' settings. */
  public static EngineSettings from(Settings settings, boolean responsesAreSafe) {
    return new EngineSettings(
        settings.get(PARTITIONS),
        settings.get(AUTOBALANCE),
        settings.get(DETACH),
        settings.get(FORMAT),
        settings.get(FOUNDER),
        settings.get(STOP_TIMEOUT),
        settings.get(FAILOVER_TIMEOUT),
        DeliverySettings.from(settings),
        HistorySettings.from(settings, responsesAreSafe));
  }

  OwnershipSettings ownership() {
    return new OwnershipSettings(autobalance, stopTimeout, failoverTimeout, format, founder);
  }
}
