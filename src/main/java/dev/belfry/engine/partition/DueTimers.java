package dev.belfry.engine.partition;

import dev.belfry.codec.Clocks;
import dev.belfry.engine.delivery.DestinationLimiter;
import dev.belfry.timer.Destination;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import java.util.Map;

/**
 * Finds a partition's timers that are due, and takes a slot for each that its destination has room
 * for.
 */
final class DueTimers {
  /**
   * Commands, and then firings, stop once they have read this much. A batch holds the timers that
   * it has read until it commits, and other partitions wait while it reads them.
   */
  static final int READ_BYTES = 256 << 10;

  private final TimerStore store;
  private final DueWindow window;
  private final DestinationQueues queues;
  private final DestinationLimiter limiter;
  private final DestinationPauses pauses;
  private final DoubtedTimers doubted;
  private boolean inHerd;

  /** What gathers the firings that commit together. */
  interface Batch {
    boolean isFull();

    /** Returns whether a timer is to be passed over. */
    default boolean skips(String id) {
      return false;
    }

    void expire(Timer pending);

    /** Takes a timer, and the slot that it now holds. */
    void start(Timer pending, String queue, int bytes);
  }

  /** Takes the window that the store keeps up to date. */
  DueTimers(int partition, TimerStore store, DueWindow window, PartitionContext context) {
    this.store = store;
    this.window = window;
    this.queues = new DestinationQueues(context.dueBytes() / 2);
    this.limiter = context.limiter();
    this.pauses = new DestinationPauses(partition, store, queues, context);
    this.doubted = new DoubtedTimers(context.clockMonitor(), window);
    window.startAt(store.stats().firstUnheld);
  }

  /** Reads ahead. The open batch must be empty. */
  void refill(long nowMillis) {
    pauses.pump(nowMillis);
    doubted.review(nowMillis);
    window.refill(store, nowMillis);
    queues.refill(store);
  }

  /** See {@link DestinationPauses#skipHeld}. */
  void skipHeld(long nowMillis) {
    pauses.skipHeld(nowMillis);
  }

  /** Returns whether a call was started from a long queue since this was last asked. */
  boolean pollHerd() {
    boolean was = inHerd;
    inHerd = false;
    return was;
  }

  boolean inHerd() {
    return inHerd;
  }

  long delayUntilDue(long nowMillis) {
    if (queues.wantsRefill()) {
      return 0;
    }
    long next = queues.hasRoom() ? Clocks.until(window.nextMillis(), nowMillis) : Clocks.NEVER;
    return Math.min(next, pauses.delayMillis());
  }

  /** Starts what it may, and returns whether it stopped because the batch is full. */
  boolean fire(Batch batch, long nowMillis, long monotonicNanos) {
    while (queues.hasRoom()) {
      Map.Entry<IndexKey, String> due = window.poll(nowMillis);
      if (due == null) {
        break;
      }
      if (!pauses.holds(due.getValue())) {
        queues.offer(due.getKey(), due.getValue());
      }
    }
    long readUntil = store.decodedBytes() + READ_BYTES;
    for (DestinationQueues.DestinationQueue queue : queues.queues()) {
      while (limiter.free(queue.name, queue.neededBytes(), monotonicNanos)) {
        if (batch.isFull() || store.decodedBytes() >= readUntil) {
          queues.moveToBack(queue);
          return true;
        }
        IndexKey indexKey = queue.poll();
        if (indexKey == null) {
          break;
        }
        if (!batch.skips(indexKey.id())) {
          start(batch, indexKey, queue, nowMillis, monotonicNanos);
        }
      }
    }
    return false;
  }

  private void start(
      Batch batch,
      IndexKey indexKey,
      DestinationQueues.DestinationQueue queue,
      long nowMillis,
      long monotonicNanos) {
    inHerd |= queue.hasSpilled();
    Timer timer = store.get(indexKey.id(), queue.hasSpilled());
    if (timer == null
        || timer.state() != State.PENDING
        || timer.paused()
        || timer.timeMillis() != indexKey.timeMillis()) {
      return; // It changed while it waited in its queue.
    }
    String own = Destination.queueName(timer.spec().callback());
    if (timer.timeMillis() > nowMillis || !own.equals(queue.name)) {
      window.add(indexKey, own); // The clock stepped back, or a replacement has the same time.
      return;
    }
    if (doubted.take(timer, nowMillis)) {
      return;
    }
    if (nowMillis > timer.expiryMillis()) {
      batch.expire(timer);
      return;
    }
    int bytes = DestinationLimiter.callBytes(timer);
    if (!limiter.take(own, bytes, monotonicNanos)) {
      queues.defer(indexKey, queue, bytes);
      return;
    }
    if (queue.neededBytes() > 0) {
      queues.moveToBack(queue); // Those that wait for memory take turns.
    }
    batch.start(timer, queue.name, bytes);
  }
}
