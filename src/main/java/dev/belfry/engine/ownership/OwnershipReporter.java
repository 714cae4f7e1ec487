package dev.belfry.engine.ownership;

import dev.belfry.logging.Loggers;
import dev.belfry.timer.command.TimerListener;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Tells the log and the listener when a partition's owner or standby changes, and why. Only an
 * owner reports, so that the cluster logs each change once.
 */
final class OwnershipReporter {
  private static final Logger LOG = Loggers.of(PartitionOwnership.class);

  /** Building a new standby after a death takes a while, and is no cause for an alert. */
  private static final long NO_STANDBY_MILLIS = 30_000;

  private final int partition;
  private final TimerListener listener;
  private boolean owning;
  private long epoch;
  private boolean planned;
  private String claimReason = "";
  private @Nullable String releaseReason;
  private String standby = "";
  private long standbySeenMonotonic;

  OwnershipReporter(int partition, TimerListener listener) {
    this.partition = partition;
    this.listener = listener;
  }

  /** Returns whether this node was the owner at the last review. */
  boolean owning() {
    return owning;
  }

  boolean lacksStandby(long monotonicMillis) {
    return owning && monotonicMillis - standbySeenMonotonic >= NO_STANDBY_MILLIS;
  }

  void claiming(boolean isPlanned, String reason) {
    planned = isPlanned;
    claimReason = reason;
  }

  void releasing(String reason) {
    releaseReason = reason;
  }

  void review(boolean owns, long currentEpoch, OwnershipView view, long monotonicMillis) {
    if (!owning || !standby.isEmpty()) {
      standbySeenMonotonic = monotonicMillis;
    }
    if (owns && !owning) {
      epoch = currentEpoch;
      releaseReason = null;
      standby = "";
      LOG.info(
          "Partition {}: this node is the owner in epoch {}: {}", partition, epoch, claimReason);
      listener.acquired(partition, planned);
    } else if (owning && !owns) {
      LOG.info(
          "Partition {}: this node is no longer the owner after epoch {}: {}",
          partition,
          epoch,
          releaseReason != null
              ? releaseReason
              : "fenced out by another writer or a changed stream");
      listener.released(partition);
    }
    owning = owns;
    if (owns) {
      reportStandby(view);
    }
  }

  private void reportStandby(OwnershipView view) {
    Heartbeat successor = view.successor("");
    String next = successor == null ? "" : successor.node();
    if (!next.equals(standby)) {
      LOG.info(
          "Partition {}: {} in epoch {}: {}",
          partition,
          next.isEmpty() ? "there is no standby" : "the standby is " + next,
          epoch,
          standby.isEmpty() ? "it has caught up" : standby + " " + view.whyNotStandby(standby));
      standby = next;
    }
  }
}
