package dev.belfry.storage.remote;

import dev.belfry.storage.ChangeList;
import dev.belfry.storage.KeyPrefixView;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the local copy in step with the log. A batch reaches the copy only after the database has
 * it, so the copy never holds what a successor would lack.
 *
 * <p>The writer thread writes, and any thread reads. One other thread takes checkpoints and
 * rebuilds the copy; the lock puts its steps between batches.
 */
final class LogWithLocalCopy implements AutoCloseable {
  private final RemoteLog log;
  private final LocalCopy.Factory copies;
  private final int recordBytes;
  private final Lock lock = new ReentrantLock(true);
  private final AtomicLong earlierWeight = new AtomicLong();
  private volatile LocalCopy copy;
  private volatile SegmentWriter tail;

  /** A batch that failed, and so may or may not be stored. It is finished before any other. */
  private @Nullable ChangeList unfinished;

  /** Takes the log over, into this empty copy. */
  LogWithLocalCopy(RemoteLog log, LocalCopy copy, LocalCopy.Factory copies, int recordBytes)
      throws IOException {
    this.log = log;
    this.copies = copies;
    this.recordBytes = recordBytes;
    this.copy = copy;
    earlierWeight.set(log.takeOver(copy));
    this.tail = new SegmentWriter(log, log.manifest().nextId() - 1, recordBytes);
  }

  LocalCopy copy() {
    return copy;
  }

  /** Returns the weight of all that a successor would have to read. */
  long weight() {
    return earlierWeight.get() + tail.weight();
  }

  /** Returns the last segment, as far as the database has acknowledged it. */
  Manifest.Segment acknowledged() {
    return tail.sealed();
  }

  void write(ChangeList changes) throws IOException {
    // Checked before the lock, which a rebuild holds for long.
    copy.checkIntact();
    lock.lock();
    try {
      finish();
      if (changes.size() == 0) {
        // Reads are answered after an empty batch, and a fenced node's answers would be stale.
        log.checkFence();
      } else {
        unfinished = changes;
        finish();
      }
    } finally {
      lock.unlock();
    }
  }

  /**
   * Copies the store into a new segment, which then replaces all the log before it. Writes go on
   * meanwhile, so the slices are from different moments. That does no harm: no change depends on
   * the value that it replaces, and a replay repeats every change made since the first slice.
   */
  void checkpoint(Runnable betweenSlices) throws IOException {
    Manifest before = log.manifest();
    var checkpoint = new SegmentWriter(log, before.nextId(), recordBytes);
    long tailId = before.nextId() + 1;
    log.publish(before.opening(before.segments(), tailId));
    lock.lock();
    try {
      finish();
      earlierWeight.addAndGet(tail.weight());
      tail = new SegmentWriter(log, tailId, recordBytes);
    } finally {
      lock.unlock();
    }
    forEachSlice(slice -> checkpoint.append(slice.toArray()), betweenSlices);
    Manifest.Segment sealed = checkpoint.sealed();
    log.publish(
        log.manifest().opening(sealed.records() == 0 ? List.of() : List.of(sealed), tailId));
    earlierWeight.set(checkpoint.weight());
  }

  /** Returns about how large a checkpoint would be. */
  long measure(Runnable betweenSlices) throws IOException {
    var bytes = new AtomicLong();
    forEachSlice(slice -> bytes.addAndGet(slice.size()), betweenSlices);
    return bytes.get();
  }

  /** Replaces the copy. The old one goes first, since the disk may have room for only one. */
  void rebuild() throws IOException {
    lock.lock();
    try {
      copy.close();
      LocalCopy fresh = copies.create();
      try {
        log.replay(fresh);
      } catch (IOException | RuntimeException e) {
        fresh.close();
        throw e;
      }
      copy = fresh;
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void close() throws IOException {
    copy.close();
  }

  private void finish() throws IOException {
    ChangeList changes = unfinished;
    if (changes != null) {
      tail.append(changes.toArray());
      unfinished = null;
      copy.apply(changes);
    }
  }

  private void forEachSlice(SliceConsumer consumer, Runnable between) throws IOException {
    for (byte[] from = KeyPrefixView.START; from != null; between.run()) {
      // A little under a record, so that the last entry seldom spills into a second one.
      LocalCopy.Slice slice = copy.slice(from, recordBytes - recordBytes / 16);
      consumer.accept(slice.changes());
      from = slice.next();
    }
  }

  private interface SliceConsumer {
    void accept(ChangeList slice) throws IOException;
  }
}
