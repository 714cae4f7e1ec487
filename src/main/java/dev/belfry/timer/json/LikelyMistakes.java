package dev.belfry.timer.json;

import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.cron.CronWarnings;
import java.time.Instant;
import java.time.ZoneId;

/** Finds what is valid in a new timer, but probably not what its client meant. */
final class LikelyMistakes {
  private static final long YEAR_MILLIS = 365 * 86_400_000L;

  private LikelyMistakes() {}

  static void find(Timer timer, long nowMillis, Warnings warnings) {
    if (timer.id().equals(".") || timer.id().equals("..")) {
      warnings.accept(
          "the id \"%s\" is lost from a URL by clients that normalize its path: choose another"
              .formatted(timer.id()));
    }
    if (timer.spec().options().expiresMillis() > 30 * YEAR_MILLIS) {
      warnings.accept("expires is over 30 years: it is a duration after the due time, not a time");
    }
    TimerSpec.When when = timer.spec().when();
    if (when instanceof TimerSpec.Recurring series) {
      CronWarnings.find(series.cron(), ZoneId.of(series.timezone()), nowMillis, warnings);
    }
    if (when instanceof TimerSpec.At at && at.epochMillis() < nowMillis - YEAR_MILLIS) {
      warnings.accept(longAgo("at", at.epochMillis()) + ": for a delay from now, use timeout");
    }
    if (when instanceof TimerSpec.After && timer.timeMillis() < nowMillis - YEAR_MILLIS) {
      warnings.accept(
          longAgo("created", timer.createdMillis()) + ": to count from now, leave it out");
    }
  }

  private static String longAgo(String field, long epochMillis) {
    return "%s is %s, so the timer fires at once"
        .formatted(field, Instant.ofEpochMilli(epochMillis));
  }
}
