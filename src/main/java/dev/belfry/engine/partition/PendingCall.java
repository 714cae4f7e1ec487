package dev.belfry.engine.partition;

import dev.belfry.replication.side.SideEntry;
import dev.belfry.timer.Timer;

/**
 * A call that has its slot, and waits for a firing record to commit. It may wait for one in the log
 * and one in the side stream, and is made once, after the first.
 */
final class PendingCall {
  final Timer timer;
  private final int partition;
  private final PartitionContext context;
  private final String queue;
  private final int bytes;
  private int records = 1;
  private boolean made;

  /** Takes the timer as firing, and the slot that was taken for it. */
  PendingCall(int partition, PartitionContext context, Timer timer, String queue, int bytes) {
    this.partition = partition;
    this.context = context;
    this.timer = timer;
    this.queue = queue;
    this.bytes = bytes;
  }

  boolean isFor(Timer firing) {
    return SideEntry.Started.of(timer).equals(SideEntry.Started.of(firing));
  }

  /** Notes that another record will be written for it. */
  PendingCall share() {
    records++;
    return this;
  }

  /** Notes that a record has committed. */
  void make(long nowMillis) {
    if (!made) {
      made = true;
      context.dispatcher().start(partition, timer, queue, bytes);
      context.listener().started(timer, nowMillis);
    }
  }

  /** Notes that a record is no longer waited for. */
  void drop() {
    if (--records == 0 && !made) {
      context.limiter().release(queue, bytes);
    }
  }
}
