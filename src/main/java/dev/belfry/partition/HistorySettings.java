package dev.belfry.partition;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import java.time.Duration;
import java.util.List;

/** How long finished timers stay visible. */
public record HistorySettings(int count, long keepMillis, long deadMillis) {
  static final Key<Integer> COUNT =
      Key.integer(
          "history:count",
          50_000,
          0,
          Integer.MAX_VALUE,
          "Delivered timers that the whole cluster keeps, and as many cancelled ones.");
  static final Key<Duration> KEEP =
      Key.millis(
          "history:keep",
          Duration.ofDays(1).toMillis(),
          "How long a delivered or cancelled timer is kept at most.");
  static final Key<Duration> DEAD =
      Key.millis(
          "history:keepDead", Duration.ofDays(30).toMillis(), "How long a dead timer is kept.");
  public static final List<Key<?>> KEYS = List.of(COUNT, KEEP, DEAD);

  public static HistorySettings from(Settings settings) {
    return new HistorySettings(
        settings.get(COUNT), settings.get(KEEP).toMillis(), settings.get(DEAD).toMillis());
  }
}
