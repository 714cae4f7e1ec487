package dev.belfry.engine.partition;

import dev.belfry.replication.PartitionLog;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerTransitions;
import java.time.Duration;

/**
 * A partition's background work, in one round a second and between rounds while any of it is
 * behind. It scans, so it runs only while the open batch is empty.
 */
final class Housekeeping {
  private static final long ROUND_MILLIS = 1_000;

  /**
   * For up to this many rounds, finished timers are not cleaned up while a herd is being called.
   */
  private static final int HERD_ROUNDS = 30;

  private static final int IDLE_ROUNDS = 16;

  /** What a former owner is allowed, beyond a call's deadline, to get its report here. */
  private static final long REPORT_MILLIS = 3_000;

  private final PartitionLog log;
  private final TimerStore store;
  private final DueTimers due;
  private final FiringFinisher finisher;
  private final PartitionContext context;
  private final RetentionCleaner cleaner;
  private final DestinationUpkeep upkeep;

  /** Each partition has its own moment in the second, since all at once would hold up firings. */
  private final long phaseMillis;

  private final long graceUntilMonotonic;
  private long nextRoundMonotonic;
  private long lastRoundMillis;
  private int herdRounds;
  private long rounds;

  Housekeeping(
      int partition,
      PartitionLog log,
      TimerStore store,
      DueTimers due,
      FiringFinisher finisher,
      PartitionContext context) {
    this.log = log;
    this.store = store;
    this.due = due;
    this.finisher = finisher;
    this.context = context;
    cleaner = new RetentionCleaner(store, context.history(), context.partitions());
    upkeep = new DestinationUpkeep(store, context.usable());
    phaseMillis = partition * ROUND_MILLIS / context.partitions();
    nextRoundMonotonic = context.clocks().monotonicMillis();
    graceUntilMonotonic =
        nextRoundMonotonic + context.dispatcher().deadlineMillis() + REPORT_MILLIS;
  }

  /**
   * Adds what is due to the open batch.
   *
   * @param nearlyFull whether the log has no room for finished timers
   * @return the delay until there is work that cannot wait for the engine's tick
   */
  long pump(boolean nearlyFull, long nowMillis, long monotonicMillis) {
    boolean newRound = monotonicMillis >= nextRoundMonotonic;
    if (newRound) {
      beginRound(nowMillis, monotonicMillis);
    }
    upkeep.pump(newRound, nowMillis, monotonicMillis);
    cleaner.keepHistory(!nearlyFull);
    boolean hurried = !nearlyFull && (due.inHerd() || herdRounds > 0) && herdRounds < HERD_ROUNDS;
    if (!hurried && (newRound || cleaner.behind())) {
      cleaner.sweep(context.clockMonitor());
    }
    if (newRound || finisher.behind()) {
      finisher.sweep(nowMillis);
    }
    if (newRound) {
      store.inherited().forEach(timerId -> recoverInherited(timerId, monotonicMillis));
    }
    return Math.min(
        store.clockRepair().pump(store, monotonicMillis), upkeep.delayMillis(monotonicMillis));
  }

  long lastRoundMillis() {
    return lastRoundMillis;
  }

  boolean missedRound(long nowMillis) {
    return nowMillis - lastRoundMillis > 2 * ROUND_MILLIS;
  }

  private void beginRound(long nowMillis, long monotonicMillis) {
    nextRoundMonotonic =
        monotonicMillis + ROUND_MILLIS - Math.floorMod(monotonicMillis - phaseMillis, ROUND_MILLIS);
    lastRoundMillis = nowMillis;
    // While nothing is due, the head only saves scans some tombstones, and finding it reads the
    // disk.
    if (rounds++ % IDLE_ROUNDS == 0
        || store.stats().of(State.PENDING).head.timeMillis() <= nowMillis + ROUND_MILLIS) {
      store.findHead(State.PENDING);
    }
    store.findHead(State.FIRING);
    due.skipHeld(nowMillis);
    boolean inHerd = due.pollHerd();
    herdRounds = inHerd ? Math.min(herdRounds + 1, HERD_ROUNDS) : 0;
    if (!inHerd) {
      store.herdPassed();
    }
  }

  /** Repeats an inherited call unless its outcome may still come. */
  private void recoverInherited(String timerId, long monotonicMillis) {
    if (store.changes().size() >= Partition.BATCH_BYTES / 2) {
      nextRoundMonotonic = monotonicMillis;
      return;
    }
    Timer timer = store.get(timerId);
    if (timer != null
        && !context.dispatcher().willReport(timer)
        && (timer.firing().epoch() > log.handedOverEpoch()
            || monotonicMillis >= graceUntilMonotonic + extraCallMillis(timer))) {
      store.put(timer, TimerTransitions.interrupt(timer));
    }
  }

  /** Returns by how much a timer's own timeout exceeds the transports'. */
  private long extraCallMillis(Timer timer) {
    long own = timer.spec().callback().timeout().orElse(Duration.ZERO).toMillis();
    return Math.max(0, own - context.dispatcher().deadlineMillis());
  }
}
