package dev.belfry.timer;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import dev.belfry.timer.cron.Cron;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Objects;

/**
 * When a timer's occurrences fall, with its bounds and its jitter applied. Each is worked out from
 * the request and never from when the last one fired, so a series cannot drift.
 */
public final class Schedule {
  /** Stands for an occurrence that does not exist. */
  public static final long NEVER = Long.MAX_VALUE;

  private Schedule() {}

  /**
   * Returns when a timer that is accepted now first falls due, or {@link #NEVER}.
   *
   * @param createdMillis where a countdown starts, and what a grid without a start runs through
   */
  public static long firstDue(String id, TimerSpec spec, long createdMillis, long nowMillis) {
    long delay = jitterMillis(id, spec);
    if (spec.when() instanceof TimerSpec.After after) {
      return createdMillis + after.timeoutMillis() + delay;
    }
    if (spec.when() instanceof TimerSpec.At at) {
      return Math.max(0, at.epochMillis()) + delay;
    }
    return next(spec, createdMillis, Math.max(nowMillis - 1, lead(spec, createdMillis)), delay);
  }

  /** See {@link TimerTransitions#occurrenceAfter}. */
  static long after(Timer timer, long millis) {
    TimerSpec spec = timer.spec();
    if (!spec.isSeries()) {
      return NEVER;
    }
    long delay = jitterMillis(timer.id(), spec);
    long created = timer.createdMillis();
    // Jitter must not bring in an occurrence from before the series existed. A time before its
    // creation means that a clock was wrong, and then the series need not wait for that time.
    long after = millis < created ? millis - delay : Math.max(millis - delay, lead(spec, created));
    return next(spec, created, after, delay);
  }

  /** Says why a series that is accepted now has no first occurrence. */
  public static String whyNever(TimerSpec spec, long nowMillis) {
    Long until = spec.bounds().untilMillis();
    String never = "the series can never fire: ";
    if (until == null) {
      return spec.bounds().startMillis() == null
          ? "cron can never fire: its years have passed, or no such day and time comes in its timezone"
          : never + "cron has no occurrence after its start";
    }
    String end = "its until, " + Instant.ofEpochMilli(until);
    String jitter = spec.options().jitterMillis() > 0 ? ", with its jitter," : "";
    return never
        + (until < nowMillis
            ? end + ", has passed"
            : "its first occurrence" + jitter + " would come after " + end);
  }

  /** Returns whether two requests are for series on the same grid, whatever their jitter or end. */
  public static boolean sameGrid(TimerSpec one, TimerSpec other) {
    return one.isSeries()
        && one.when().equals(other.when())
        && Objects.equals(one.bounds().startMillis(), other.bounds().startMillis());
  }

  /** Returns whether two requests put their occurrences at the same times, wherever they end. */
  static boolean sameTimes(TimerSpec one, TimerSpec other) {
    return (one.isSeries() ? sameGrid(one, other) : one.when().equals(other.when()))
        && one.options().jitterMillis() == other.options().jitterMillis();
  }

  /** Returns the time that the first occurrence of a series created then must come after. */
  private static long lead(TimerSpec spec, long createdMillis) {
    boolean gridFromCreation =
        spec.when() instanceof TimerSpec.Every && spec.bounds().startMillis() == null;
    return gridFromCreation ? createdMillis : createdMillis - 1;
  }

  private static long next(TimerSpec spec, long createdMillis, long afterMillis, long delayMillis) {
    Long start = spec.bounds().startMillis();
    long after = start == null ? afterMillis : Math.max(afterMillis, start - 1);
    long next;
    if (spec.when() instanceof TimerSpec.Every every) {
      long origin = start == null ? createdMillis : start;
      next =
          origin
              + (Math.floorDiv(after - origin, every.intervalMillis()) + 1)
                  * every.intervalMillis();
    } else {
      var cron = (TimerSpec.Recurring) spec.when();
      next = Cron.parse(cron.cron(), ZoneId.of(cron.timezone())).nextMillis(after);
    }
    Long until = spec.bounds().untilMillis();
    return next == NEVER || (until != null && next + delayMillis > until)
        ? NEVER
        : next + delayMillis;
  }

  /** The hash is part of the storage format, and is not the one that chooses a partition. */
  static long jitterMillis(String id, TimerSpec spec) {
    long span = spec.options().jitterMillis();
    if (span == 0) {
      return 0;
    }
    long hash = Hashing.farmHashFingerprint64().hashString(id, UTF_8).asLong();
    return (long) ((double) (hash >>> 11) * 0x1p-53 * (double) span);
  }
}
