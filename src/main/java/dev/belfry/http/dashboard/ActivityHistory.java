package dev.belfry.http.dashboard;

import dev.belfry.metrics.Totals;
import java.util.NavigableMap;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * A node's recent work, in steps that begin at the same wall-clock times on every node, so that the
 * histories of a cluster can be added up. Safe from any thread.
 */
final class ActivityHistory {
  static final long STEP_MILLIS = 2_000;
  static final long SPAN_MILLIS = 300_000;

  private final NavigableMap<Long, Totals> byStartMillis = new TreeMap<>();
  private Totals latest;

  ActivityHistory(Totals start) {
    this.latest = start;
  }

  /** Returns how long it is until the current step ends. */
  static long millisLeftInStep(long nowMillis) {
    return STEP_MILLIS - Math.floorMod(nowMillis, STEP_MILLIS);
  }

  /** Adds the work since the last call to the step that ended nearest to now. */
  synchronized void record(long nowMillis, Totals sinceStart) {
    long endMillis = Math.floorDiv(nowMillis + STEP_MILLIS / 2, STEP_MILLIS) * STEP_MILLIS;
    if (!sinceStart.equals(latest)) {
      byStartMillis.merge(endMillis - STEP_MILLIS, sinceStart.minus(latest), Totals::plus);
      latest = sinceStart;
    }
    byStartMillis.headMap(endMillis - SPAN_MILLIS).clear();
    // Steps lie ahead only if the clock was set back.
    byStartMillis.tailMap(endMillis).clear();
  }

  /** Returns the steps in which something happened, by their start. */
  synchronized SortedMap<Long, Totals> steps() {
    return new TreeMap<>(byStartMillis);
  }
}
