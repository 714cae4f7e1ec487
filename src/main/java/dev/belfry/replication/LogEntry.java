package dev.belfry.replication;

import dev.belfry.codec.Feature;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.storage.ChangeList;

/**
 * One message of a partition's stream. It carries changes to keys, not commands, so a standby
 * applies it without reading or deciding anything.
 *
 * @param previous the entry that it follows; a copy at any other position must not apply it
 */
record LogEntry(Kind kind, Position previous, LogMetadata metadata, ChangeList changes) {

  /** Stored by ordinal. */
  enum Kind {
    /** Changes to timers. */
    BATCH,
    /** A new owner's first entry, which fences out the old one. */
    CLAIM,
    /** An owner's last entry. */
    RELEASE,
    /** The start of a checkpoint or a seeding. An empty copy can be built from here. */
    BEGIN,
    /** Part of the state as of this entry. It tells a whole copy nothing new. */
    CHUNK,
    /** The last chunk. A copy built from the last {@code BEGIN} is now whole. */
    END,
    /** Drops the other subject. */
    TRIM
  }

  static LogEntry decode(byte[] bytes) {
    In in = new In(bytes).version(Feature.NEWEST_FORMAT, "the partition's log");
    Kind kind = in.choice(Kind.values());
    Position previous = Position.read(in);
    LogMetadata metadata = LogMetadata.read(in);
    var changes = new ChangeList(in.bytes());
    return new LogEntry(kind, previous, metadata.readTrailer(in), changes);
  }

  @SuppressWarnings("EnumOrdinal")
  byte[] encode() {
    Out out = new Out(changes.size() + 512).u8(metadata.format()).u8(kind.ordinal());
    metadata.write(previous.write(out)).bytes(changes.toArray());
    return metadata.writeTrailer(out).toArray();
  }
}
