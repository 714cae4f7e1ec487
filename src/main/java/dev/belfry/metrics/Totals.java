package dev.belfry.metrics;

import java.util.List;
import java.util.stream.IntStream;

/**
 * How much timer work was done over some time.
 *
 * @param failed attempts that did not deliver, whether or not another follows
 * @param lateness first attempts in each bucket of {@link #LATENESS_BOUNDS_MILLIS}, then those
 *     later still
 */
public record Totals(long created, long delivered, long failed, List<Long> lateness) {
  /** The inclusive upper bounds of the lateness buckets. */
  public static final List<Long> LATENESS_BOUNDS_MILLIS =
      List.of(
          1L, 2L, 5L, 10L, 15L, 25L, 50L, 100L, 250L, 500L, 1_000L, 1_500L, 3_000L, 10_000L,
          30_000L, 60_000L, 300_000L);

  public Totals {
    if (lateness.size() != LATENESS_BOUNDS_MILLIS.size() + 1) {
      throw new IllegalArgumentException("unexpected number of lateness buckets: " + lateness);
    }
  }

  /** Returns the work of both. */
  public Totals plus(Totals other) {
    return add(other, 1);
  }

  /** Returns the work done since an earlier reading of the same counters. */
  public Totals minus(Totals earlier) {
    return add(earlier, -1);
  }

  private Totals add(Totals other, int sign) {
    return new Totals(
        created + sign * other.created,
        delivered + sign * other.delivered,
        failed + sign * other.failed,
        IntStream.range(0, lateness.size())
            .mapToObj(i -> lateness.get(i) + sign * other.lateness.get(i))
            .toList());
  }
}
