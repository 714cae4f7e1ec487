package dev.belfry.engine.partition;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.codec.Clocks;
import dev.belfry.timer.Destination;
import dev.belfry.timer.Ids;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.command.DestinationRule;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Puts a partition's committed {@link DestinationRules} into effect.
 *
 * <p>A timer that falls due for a paused destination is <em>held</em>: it is let go from memory,
 * and stays as it is in the due index. {@link PartitionStats#firstUnheld} moves past such timers,
 * so a new owner does not read them again. After a resume the due index is walked once, beside the
 * {@link DueWindow}, so other timers do not wait for that.
 */
final class DestinationPauses {
  private static final int STEP = 1_024;
  private static final long PAUSE_MILLIS = 20;

  private final int partition;
  private final TimerStore store;
  private final DestinationQueues queues;
  private final PartitionContext context;
  private final Set<String> paused = new HashSet<>();
  private final Set<String> resumed = new HashSet<>();
  private IndexKey releaseFrom = IndexKey.START;
  private long releaseThroughMillis;

  /** No held timer is due after this, even if the clock has gone back. */
  private long latestMillis;

  private boolean skipping;
  private long nextStepMonotonic = Long.MIN_VALUE;

  DestinationPauses(
      int partition, TimerStore store, DestinationQueues queues, PartitionContext context) {
    this.partition = partition;
    this.store = store;
    this.queues = queues;
    this.context = context;
    this.latestMillis = store.stats().firstUnheld.timeMillis();
  }

  boolean holds(String queue) {
    return !paused.isEmpty() && paused.contains(Destination.ofQueue(queue));
  }

  /** Takes the rules of the last batch, and goes on with any walk. The open batch must be empty. */
  void pump(long nowMillis) {
    latestMillis = Math.max(latestMillis, nowMillis);
    List<DestinationRule> changed = store.rules().pollChanged();
    if (!changed.isEmpty()) {
      changed.forEach(this::apply);
      queues.drop(this::holds);
    }
    if (delayMillis() == 0) {
      nextStepMonotonic = context.clocks().monotonicMillis() + PAUSE_MILLIS;
      if (!resumed.isEmpty()) {
        release();
      }
      if (skipping) {
        skipHeld(nowMillis);
      }
    }
  }

  /** Returns the delay until a walk's next step. */
  long delayMillis() {
    return skipping || !resumed.isEmpty()
        ? Clocks.until(nextStepMonotonic, context.clocks().monotonicMillis())
        : Clocks.NEVER;
  }

  /** Moves the mark past some of the timers that are held. The open batch must be empty. */
  void skipHeld(long nowMillis) {
    PartitionStats stats = store.stats();
    IndexKey from = stats.firstUnheld;
    skipping = false;
    if (paused.isEmpty() || from.timeMillis() > nowMillis) {
      return;
    }
    int[] steps = {0};
    stats.firstUnheld = new IndexKey(nowMillis + 1, "");
    store.scan(
        State.PENDING,
        "",
        from,
        nowMillis,
        (key, queue) -> {
          skipping = ++steps[0] > STEP;
          boolean passes =
              !skipping
                  && (holds(new String(queue, UTF_8))
                      || store.unreadable().reason(key.id()) != null);
          if (!passes) {
            stats.firstUnheld = key;
          }
          return passes;
        });
  }

  private void apply(DestinationRule rule) {
    String destination = rule.destination();
    context.limiter().shared().apply(rule);
    if (Ids.partition(destination, context.partitions()) == partition) {
      context.ruleCopier().accept(rule);
    }
    if (rule.paused()) {
      paused.add(destination);
      resumed.remove(destination);
    } else if (paused.remove(destination)) {
      resumed.add(destination);
      releaseFrom = IndexKey.START;
      releaseThroughMillis = latestMillis;
    }
  }

  private void release() {
    IndexKey from = releaseFrom;
    int[] steps = {0};
    releaseFrom = IndexKey.END;
    store.scan(
        State.PENDING,
        "",
        from,
        releaseThroughMillis,
        (key, value) -> {
          if (++steps[0] > STEP || !queues.hasRoom()) {
            releaseFrom = key;
            return false;
          }
          String queue = new String(value, UTF_8);
          if (resumed.contains(Destination.ofQueue(queue))) {
            queues.offer(key, queue);
          }
          return true;
        });
    if (releaseFrom.equals(IndexKey.END)) {
      resumed.clear();
    }
  }
}
