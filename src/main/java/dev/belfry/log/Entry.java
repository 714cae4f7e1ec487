package dev.belfry.log;

import dev.belfry.storage.ChangeList;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;

/**
 * One message of a partition's stream. It carries changes to keys, not commands, so a standby
 * applies it without reading or deciding anything.
 *
 * @param previous the entry that it follows; a copy at any other position must not apply it
 */
record Entry(Kind kind, Position previous, Ledger ledger, ChangeList changes) {
  private static final int VERSION = 1;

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
    /** Drops the other lane. */
    TRIM
  }

  /** Returns whether a trimmed stream may start with this entry. */
  static boolean canLead(byte[] bytes) {
    Kind kind = decode(bytes).kind();
    return kind == Kind.BEGIN || kind == Kind.TRIM;
  }

  static Entry decode(byte[] bytes) {
    In in = new In(bytes).version(VERSION, "the partition's log");
    return new Entry(
        in.choice(Kind.values()), Position.read(in), Ledger.read(in), new ChangeList(in.bytes()));
  }

  @SuppressWarnings("EnumOrdinal")
  byte[] encode() {
    Out out = new Out(changes.size() + 512).u8(VERSION).u8(kind.ordinal());
    return ledger.write(previous.write(out)).bytes(changes.toArray()).toArray();
  }
}
