package dev.belfry.engine.partition;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import java.time.Duration;
import java.util.List;

/**
 * How long finished timers stay visible.
 *
 * @param responses whether the start of a failed attempt's answer is kept
 */
public record HistorySettings(int count, long keepMillis, long deadMillis, boolean responses) {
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
  static final Key<Boolean> RESPONSES =
      Key.flag(
              "history:responses",
              false,
              "Keep the start of each failed attempt's answer, which lets writers read whatever a node can call.")
          .shownAs("on if host is loopback or transports:http:allow is set");
  public static final List<Key<?>> KEYS = List.of(COUNT, KEEP, DEAD, RESPONSES);

  /** Takes whether writers are kept from calling internal services, or can reach them anyway. */
  public static HistorySettings from(Settings settings, boolean responsesAreSafe) {
    return new HistorySettings(
        settings.get(COUNT),
        settings.get(KEEP).toMillis(),
        settings.get(DEAD).toMillis(),
        settings.isSet(RESPONSES) ? settings.get(RESPONSES) : responsesAreSafe);
  }
}
