package dev.belfry.storage.remote;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;

/** Appends batches to one segment, a record at a time. One thread appends; any may ask its size. */
final class SegmentWriter {
  private final RemoteLog log;
  private final long id;
  private final int recordBytes;
  private volatile long records;
  private final AtomicLong weight = new AtomicLong();

  SegmentWriter(RemoteLog log, long id, int recordBytes) {
    this.log = log;
    this.id = id;
    this.recordBytes = recordBytes;
  }

  /**
   * Stores a batch. After a failure the next call must pass the same one, because a record that
   * timed out can still land.
   */
  void append(byte[] batch) throws IOException {
    long index = records;
    long added = 0;
    for (int from = 0; from < batch.length; from += recordBytes) {
      byte[] record = Records.encode(batch, from, Math.min(from + recordBytes, batch.length));
      log.append(id, index++, record);
      added += Records.weight(record);
    }
    records = index;
    weight.addAndGet(added);
  }

  /** Returns the segment with the batches stored so far. */
  Manifest.Segment sealed() {
    return new Manifest.Segment(id, records);
  }

  long weight() {
    return weight.get();
  }
}
