package dev.belfry.storage.remote;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The slow work beside the writes: checkpoints, deleting what they replace, and repairing either
 * copy from the other. One thread calls {@link #run} again and again.
 */
final class Maintenance {
  private static final Logger LOG = LoggerFactory.getLogger(Maintenance.class);

  /** Each start adds a segment, and each costs the next start a few round trips. */
  private static final int MAX_SEGMENTS = 32;

  private final RemoteLog log;
  private final LogWithLocalCopy data;
  private final CheckpointTrigger trigger;
  private final LongSupplier nanoTime;
  private final Runnable pause;
  private final AtomicReference<Manifest.@Nullable Segment> beforeOutage = new AtomicReference<>();
  private final AtomicLong checkpoints = new AtomicLong();
  private boolean checkpointDue;
  private Manifest.@Nullable Segment foundByWriter;

  /**
   * Whether the database is known to lack acknowledged writes, until a checkpoint restores them.
   */
  private volatile boolean repairing;

  /** The pause is taken between slices, to leave the processor to the timers. */
  Maintenance(
      RemoteLog log,
      LogWithLocalCopy data,
      long slackBytes,
      LongSupplier nanoTime,
      Runnable pause) {
    this.log = log;
    this.data = data;
    this.trigger = new CheckpointTrigger(slackBytes, nanoTime.getAsLong());
    this.nanoTime = nanoTime;
    this.pause = pause;
  }

  /** Notes that the database has failed, and so may come back without its latest writes. */
  void noteOutage() {
    Manifest.Segment written = data.acknowledged();
    // A segment that has only just begun says nothing of the one before it.
    beforeOutage.updateAndGet(
        earlier -> earlier != null && written.records() == 0 ? earlier : written);
  }

  /**
   * Fails while the log has a gap. A successor cannot read past one, so a batch stored behind it
   * would be acknowledged and yet not kept. Called by the writer thread.
   */
  @SuppressWarnings("ReferenceEquality") // Each outage has its own object, even if they are equal.
  void checkForGap() throws IOException {
    Manifest.Segment written = beforeOutage.get();
    // In this order, because a repair begins before the outage is forgotten.
    if (repairing || (written != null && written != foundByWriter && log.hasLost(written))) {
      throw new IOException(
          "the database has lost writes that it acknowledged, and this node is restoring them; do not stop it");
    }
    foundByWriter = written;
  }

  /** Returns whether the local copy has writes that the database has lost. */
  boolean repairing() {
    return repairing;
  }

  long checkpoints() {
    return checkpoints.get();
  }

  void run() throws IOException {
    if (data.copy().isDamaged()) {
      data.rebuild();
      LOG.warn("The local copy had failed, and has been rebuilt from the database");
    }
    log.confirm();
    checkForLoss();
    if (!repairing) {
      log.sweep();
    }
    checkpointDue =
        checkpointDue
            || repairing
            || log.manifest().segments().size() > MAX_SEGMENTS
            || isWasteful();
    if (checkpointDue) {
      long weightBefore = data.weight();
      long startNanos = nanoTime.getAsLong();
      data.checkpoint(pause);
      checkpointDue = false;
      repairing = false;
      checkpoints.incrementAndGet();
      // One less than is stored, so that changes made during the checkpoint get measured too.
      trigger.measured(data.weight() - 1, data.weight(), startNanos, startNanos);
      LOG.debug("A checkpoint took the stored size from {} to {}", weightBefore, data.weight());
      log.sweep();
    }
  }

  private void checkForLoss() throws IOException {
    Manifest.Segment written = beforeOutage.get();
    if (written != null) {
      if (!repairing && (!log.hasManifest() || log.hasLost(written))) {
        LOG.error(
            "The database has lost writes that it acknowledged, so this node writes all its timers"
                + " again; check the database's sync setting against docs/storage.md");
        repairing = true;
      }
      beforeOutage.compareAndSet(written, null);
    }
  }

  private boolean isWasteful() throws IOException {
    long stored = data.weight();
    long startNanos = nanoTime.getAsLong();
    if (!trigger.shouldMeasure(stored, startNanos)) {
      return false;
    }
    long live = data.measure(pause);
    trigger.measured(stored, live, startNanos, nanoTime.getAsLong());
    return trigger.isWasteful(stored, live);
  }
}
