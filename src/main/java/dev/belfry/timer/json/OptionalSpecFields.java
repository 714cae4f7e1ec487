package dev.belfry.timer.json;

import dev.belfry.spi.Callback;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.time.ZoneId;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Gathers the fields that most timers leave out. */
final class OptionalSpecFields {
  private FieldValue.@Nullable Time start;
  private FieldValue.@Nullable Time until;
  private int count;
  private long jitterMillis;
  private long expiresMillis;
  private @Nullable Callback onFailure;

  /** Adds these fields to a table, after those that they depend on. */
  static <T> FieldTable<T> addTo(FieldTable<T> table, Function<T, OptionalSpecFields> part) {
    return table
        .added("start", (timer, value) -> part.apply(timer).start = value.time())
        .added("until", (timer, value) -> part.apply(timer).until = value.time())
        .added("count", (timer, value) -> part.apply(timer).count = count(value))
        .added(
            "jitter",
            (timer, value) -> part.apply(timer).jitterMillis = value.doubtedDurationMillis())
        .added("expires", (timer, value) -> part.apply(timer).expiresMillis = expires(value))
        .added(
            "onFailure",
            (timer, value) -> part.apply(timer).onFailure = CallbackFields.read(value));
  }

  boolean hasTimes() {
    return start != null || until != null;
  }

  TimerSpec.Options options(@Nullable ZoneId zone, RetryPolicy defaultRetry) {
    var bounds =
        new TimerSpec.Bounds(
            start == null ? null : start.millis(zone),
            until == null ? null : until.millis(zone),
            count);
    return new TimerSpec.Options(
        bounds,
        jitterMillis,
        expiresMillis,
        onFailure == null ? null : new TimerSpec.OnFailure(onFailure, defaultRetry));
  }

  private static int count(FieldValue value) throws IOException {
    int count = value.count();
    if (count == 0) {
      throw value.mustBe("at least 1: for no limit, leave it out");
    }
    return count;
  }

  private static long expires(FieldValue value) throws IOException {
    long millis = value.doubtedDurationMillis();
    if (millis == 0) {
      throw value.mustBe("at least 1 ms: for no limit, leave it out");
    }
    return millis;
  }
}
