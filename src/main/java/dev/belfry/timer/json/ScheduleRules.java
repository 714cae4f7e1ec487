package dev.belfry.timer.json;

import static dev.belfry.text.Durations.CENTURY_MILLIS;
import static dev.belfry.timer.json.TimerRules.require;

import dev.belfry.timer.Schedule;
import dev.belfry.timer.TimerSpec;

/** The rules for the fields that say when a timer fires. See {@link TimerRules}. */
final class ScheduleRules {

  private static final int MIN_INTERVAL_MILLIS = 100;
  private static final long YEAR_10000_MILLIS = 253_402_300_800_000L;

  private ScheduleRules() {}

  static void check(TimerSpec spec, long createdMillis, long nowMillis) {
    checkWhen(spec.when(), createdMillis, nowMillis);
    TimerSpec.Options options = spec.options();
    if (options.equals(TimerSpec.Options.NONE)) {
      return;
    }
    require(
        within(options.jitterMillis(), 0, CENTURY_MILLIS), "jitter must be from 0 to 100 years");
    require(
        within(options.expiresMillis(), 0, CENTURY_MILLIS),
        "expires must be from 1 ms to 100 years");
    Long start = spec.bounds().startMillis();
    Long until = spec.bounds().untilMillis();
    if (!spec.isSeries()) {
      require(
          start == null, "start applies only to cron and every: for one call at a time, use at");
      require(
          until == null, "until applies only to cron and every: to drop a late call, use expires");
      require(spec.bounds().count() == 0, "count applies only to cron and every");
    }
    require(
        start == null || within(start, 0, nowMillis + CENTURY_MILLIS),
        "start must be from 1970 to 100 years ahead");
    require(
        until == null || within(until, 0, YEAR_10000_MILLIS - 1),
        "until must be in the years 1970 to 9999");
    if (start != null && until != null && start > until) {
      throw new NeverFiresException("the series can never fire: its start is after its until");
    }
  }

  /** Returns the refusal of a new series that has no first occurrence. */
  static IllegalArgumentException neverFires(TimerSpec spec, long nowMillis) {
    String reason = Schedule.whyNever(spec, nowMillis);
    boolean bounded = spec.bounds().startMillis() != null || spec.bounds().untilMillis() != null;
    return bounded ? new NeverFiresException(reason) : new IllegalArgumentException(reason);
  }

  private static void checkWhen(TimerSpec.When when, long createdMillis, long nowMillis) {
    if (when instanceof TimerSpec.After after) {
      require(
          within(after.timeoutMillis(), 1, CENTURY_MILLIS),
          "timeout must be from 1 ms to 100 years");
      require(
          within(createdMillis, 0, nowMillis + CENTURY_MILLIS),
          "created must be epoch milliseconds, from 0 to 100 years ahead");
    } else if (when instanceof TimerSpec.At at) {
      require(at.epochMillis() <= nowMillis + CENTURY_MILLIS, "at must be at most 100 years ahead");
    } else if (when instanceof TimerSpec.Every every) {
      require(
          within(every.intervalMillis(), MIN_INTERVAL_MILLIS, CENTURY_MILLIS),
          "every must be from 100 ms to 100 years: a number is milliseconds, or write \"90s\"");
    }
  }

  private static boolean within(long value, long least, long most) {
    return value >= least && value <= most;
  }
}
