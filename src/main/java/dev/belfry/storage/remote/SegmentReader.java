package dev.belfry.storage.remote;

import dev.belfry.codec.Out;
import dev.belfry.storage.ChangeList;
import java.io.IOException;

/** Applies the whole batches of one segment to a local copy, and counts them. */
final class SegmentReader implements Database.RecordVisitor {
  private final Database database;
  private final Manifest.Segment segment;
  private final LocalCopy copy;
  private Out batch = new Out(0);
  private long seen;
  private long records;
  private long weight;
  private byte[] lastRecord = {};

  private SegmentReader(Database database, Manifest.Segment segment, LocalCopy copy) {
    this.database = database;
    this.segment = segment;
    this.copy = copy;
  }

  static SegmentReader replay(Database database, Manifest.Segment segment, LocalCopy copy)
      throws IOException {
    var reader = new SegmentReader(database, segment, copy);
    database.read(segment.id(), 0, reader);
    if (reader.records < segment.records()) {
      throw reader.damage("is missing");
    }
    return reader;
  }

  /** Returns how many records the whole batches have. */
  long records() {
    return records;
  }

  long weight() {
    return weight;
  }

  /** Returns the record that ends the last whole batch. */
  byte[] lastRecord() {
    return lastRecord;
  }

  @Override
  public boolean visit(long index, byte[] record) throws IOException {
    if (index != seen) {
      throw damage("is missing");
    }
    if (!Records.isIntact(record)) {
      throw damage("fails its checksum");
    }
    seen++;
    weight += Records.weight(record);
    Records.copyPart(record, batch);
    if (Records.endsBatch(record)) {
      copy.apply(new ChangeList(batch.toArray()));
      batch = new Out(0);
      records = seen;
      lastRecord = record;
    }
    // What follows the end of a sealed segment came late, from a node that had been fenced.
    return seen != segment.records();
  }

  private IOException damage(String what) {
    return new IOException(
        ("%s is damaged: record %d of segment %d %s; restore the database from a backup, and check"
                + " its sync setting against docs/storage.md")
            .formatted(database.location(), seen, segment.id(), what));
  }
}
