package dev.belfry.timer.json;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import dev.belfry.timer.RetryPolicy;
import java.time.Duration;
import java.util.List;

/**
 * The limits on a timer, and the defaults for what it leaves out.
 *
 * @param retry what a timer's own retry keys are laid over
 * @param strict whether a timer with a warning is refused
 */
public record RuleSettings(
    int maxTimerBytes,
    int maxDepth,
    int maxIdBytes,
    RetryPolicy retry,
    boolean strict,
    Duration maxAttemptTime) {
  static final int MAX_ATTEMPTS = 1_000_000;
  static final int MAX_FACTOR = 1_000;
  static final long MAX_PAUSE_MILLIS = 366 * 86_400_000L;

  /** A timer must fit one NATS message, of 1 MiB, with its history and its batch's header. */
  static final int CEILING_BYTES = 768 * 1024;

  /** A listing adds its own levels, and JSON libraries commonly stop at 1,000. */
  public static final int CEILING_DEPTH = 900;

  private static final Key<Integer> TIMER =
      Key.integer("limits:timer", 256 * 1024, 256, CEILING_BYTES, "Most bytes in one timer.");
  private static final Key<Integer> DEPTH =
      Key.integer(
          "limits:depth", 64, 3, CEILING_DEPTH, "Most levels of nesting in a timer's JSON.");
  private static final Key<Integer> ID =
      Key.integer("limits:id", 256, 36, 1024, "Most bytes in a timer's id.");
  private static final Key<Duration> ATTEMPT_TIME =
      Key.millis(
          "limits:attempt", 900_000, "The longest callback.timeout that a timer may ask for.");
  private static final Key<Integer> ATTEMPTS =
      Key.integer(
          "retry:attempts",
          RetryPolicy.DEFAULT.attempts(),
          1,
          MAX_ATTEMPTS,
          "Attempts at a call before its timer is dead.");
  private static final Key<Duration> INITIAL =
      Key.millis(
          "retry:initial",
          RetryPolicy.DEFAULT.initialMillis(),
          1,
          MAX_PAUSE_MILLIS,
          "The pause before the first retry.");
  private static final Key<Double> FACTOR =
      Key.decimal(
          "retry:factor",
          RetryPolicy.DEFAULT.factor(),
          1,
          MAX_FACTOR,
          "How many times longer each pause is than the last.");
  private static final Key<Duration> MAX =
      Key.millis(
          "retry:max",
          RetryPolicy.DEFAULT.maxMillis(),
          1,
          MAX_PAUSE_MILLIS,
          "The longest pause between two attempts.");

  private static final Key<Boolean> STRICT =
      Key.flag("api:strict", false, "Refuse a timer that would be accepted with a warning.");

  public static final List<Key<?>> KEYS =
      List.of(STRICT, TIMER, DEPTH, ID, ATTEMPT_TIME, ATTEMPTS, INITIAL, FACTOR, MAX);

  /** Reads the {@code api}, {@code limits} and {@code retry} keys. */
  public static RuleSettings from(Settings settings) {
    return new RuleSettings(
        settings.get(TIMER),
        settings.get(DEPTH),
        settings.get(ID),
        new RetryPolicy(
            settings.get(ATTEMPTS),
            settings.get(INITIAL).toMillis(),
            settings.get(FACTOR),
            settings.get(MAX).toMillis()),
        settings.get(STRICT),
        settings.get(ATTEMPT_TIME));
  }
}
