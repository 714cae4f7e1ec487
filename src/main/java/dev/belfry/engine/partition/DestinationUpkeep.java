package dev.belfry.engine.partition;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.Feature;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.Destination;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.DestinationCounts;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * The background work of the {@link DestinationIndex}: it indexes the timers from before format 2,
 * and counts those that have become overdue.
 *
 * <p>Nothing is written to a timer when its time passes. So a mark moves along the due index a
 * second behind the clock, and counts each timer that is still there, once. From then on the count
 * follows that timer's changes. While all is on time there is nothing to pass.
 */
final class DestinationUpkeep {
  private static final long OVERDUE_MILLIS = 1_000;
  private static final long PAUSE_MILLIS = 50;
  private static final int INDEX_STEP = 128;
  private static final int INDEX_STEP_BYTES = 128 << 10;
  private static final int COUNT_STEP = 2_048;
  private static final int COUNT_STEP_DESTINATIONS = 128;

  /** A mark this far ahead was set by a wrong clock, and would be a long time in coming right. */
  private static final long FAR_AHEAD_MILLIS = 60_000;

  private final KeyPrefixView region;
  private final TimerStore store;
  private final Predicate<Feature> usable;
  private boolean behind;
  private long resumeMonotonic = Long.MIN_VALUE;

  DestinationUpkeep(TimerStore store, Predicate<Feature> usable) {
    this.region = store.region();
    this.store = store;
    this.usable = usable;
  }

  /**
   * Takes a step if one is due. The open batch must have no changes to timers.
   *
   * @param round whether a round of housekeeping has just found the first pending timer
   */
  void pump(boolean round, long nowMillis, long monotonicMillis) {
    if (store.stats().byDestination == null && usable.test(Feature.DESTINATIONS)) {
      begin();
    }
    PartitionStats.IndexProgress progress = store.stats().byDestination;
    if (progress == null) {
      return;
    }
    boolean unfinished = behind || progress.nextId != null;
    if (unfinished ? monotonicMillis < resumeMonotonic : !round) {
      return;
    }
    resumeMonotonic = monotonicMillis + PAUSE_MILLIS;
    if (progress.nextId != null) {
      indexFrom(progress.nextId, progress);
      behind = true;
    } else if (progress.overdueBefore.timeMillis() > nowMillis + FAR_AHEAD_MILLIS) {
      store.destinations().discard(store.changes());
    } else {
      behind = countOverdue(progress, nowMillis - OVERDUE_MILLIS);
    }
    store.destinations().tallies().write(store.changes());
  }

  /** Returns the delay until the next step that does not wait for a round. */
  long delayMillis(long monotonicMillis) {
    return behind ? Clocks.until(resumeMonotonic, monotonicMillis) : Clocks.NEVER;
  }

  /** Entries are there already if the totals were lost, and then nothing says how far they go. */
  private void begin() {
    boolean[] leftOver = {false};
    region.scan(
        Keys.byDestination(),
        Keys.afterByDestination(),
        (key, value) -> {
          leftOver[0] = true;
          return false;
        });
    if (leftOver[0]) {
      store.destinations().discard(store.changes());
    } else {
      store.stats().byDestination = new PartitionStats.IndexProgress();
    }
  }

  private void indexFrom(String firstId, PartitionStats.IndexProgress progress) {
    List<String> ids = new ArrayList<>();
    int[] bytes = {0};
    progress.nextId = null;
    region.scan(
        Keys.timer(firstId),
        Keys.afterTimers(),
        (key, value) -> {
          if (ids.size() == INDEX_STEP || bytes[0] >= INDEX_STEP_BYTES) {
            progress.nextId = Keys.idOf(key);
            return false;
          }
          bytes[0] += value.length;
          return ids.add(Keys.idOf(key));
        });
    for (String id : ids) {
      Timer timer = store.get(id);
      if (timer != null) {
        store.destinations().add(timer, null, store.changes());
      }
    }
  }

  /** Moves the mark on, and returns whether it has further to go. */
  private boolean countOverdue(PartitionStats.IndexProgress progress, long throughMillis) {
    IndexKey head = store.stats().of(State.PENDING).head;
    if (head.compareTo(progress.overdueBefore) >= 0 && store.unreadable().isEmpty()) {
      progress.overdueBefore = IndexKey.START; // No timer is counted, so no clock need be trusted.
    }
    IndexKey from = progress.overdueBefore;
    if (head.timeMillis() > throughMillis || from.timeMillis() > throughMillis) {
      return false;
    }
    var end = new IndexKey(throughMillis + 1, "");
    Map<ByteBuffer, Run> byQueue = new LinkedHashMap<>();
    int[] steps = {0};
    progress.overdueBefore = end;
    store.scan(
        State.PENDING,
        "",
        from,
        throughMillis,
        (key, queue) -> {
          if (++steps[0] > COUNT_STEP || byQueue.size() == COUNT_STEP_DESTINATIONS) {
            progress.overdueBefore = key;
            return false;
          }
          byQueue.computeIfAbsent(
                  ByteBuffer.wrap(queue),
                  name -> new Run(new String(queue, UTF_8), key.timeMillis()))
              .count++;
          return true;
        });
    for (Run run : byQueue.values()) {
      store
          .destinations()
          .tallies()
          .add(
              Destination.ofQueue(run.queue),
              new DestinationCounts(run.count, 0, 0, 0, run.firstMillis, "", 0));
    }
    return !progress.overdueBefore.equals(end);
  }

  /** The timers of one queue that a step has passed. */
  private static final class Run {
    final String queue;
    final long firstMillis;
    int count;

    Run(String queue, long firstMillis) {
      this.queue = queue;
      this.firstMillis = firstMillis;
    }
  }
}
