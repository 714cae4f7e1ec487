package dev.belfry.log;

import dev.belfry.storage.Region;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;

/**
 * How far the latest checkpoint has come, so that a successor can finish it. A checkpoint moves the
 * log to the other of its two lanes, copies the state there, and then drops the old lane.
 *
 * @param cursor the first key not yet copied
 * @param copiedBytes how much state it has copied
 * @param freshBytes how much else has been appended since it began
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Checkpoint(Phase phase, int lane, byte[] cursor, long copiedBytes, long freshBytes) {
  static final Checkpoint NONE = new Checkpoint(Phase.DONE, 1, Region.START, 0, 0);

  /** Stored by ordinal. */
  enum Phase {
    /** The old lane is gone. */
    DONE,
    /** State is being copied while timers run. */
    COPYING,
    /** State is being copied into a stream that has no other; timers wait. */
    SEEDING,
    /** The end record is written, and the old lane is yet to be dropped. */
    COPIED
  }

  /** Returns the start of the next checkpoint. */
  Checkpoint begin(Phase first) {
    return new Checkpoint(first, 1 - lane, Region.START, 0, 0);
  }

  Checkpoint copied(byte[] nextKey, int bytes) {
    return new Checkpoint(phase, lane, nextKey, copiedBytes + bytes, freshBytes);
  }

  Checkpoint appended(int bytes) {
    return new Checkpoint(phase, lane, cursor, copiedBytes, freshBytes + bytes);
  }

  Checkpoint reach(Phase next) {
    return new Checkpoint(next, lane, Region.START, copiedBytes, freshBytes);
  }

  static Checkpoint read(In in) {
    return new Checkpoint(in.choice(Phase.values()), in.u8(), in.bytes(), in.number(), in.number());
  }

  @SuppressWarnings("EnumOrdinal")
  Out write(Out out) {
    return out.u8(phase.ordinal()).u8(lane).bytes(cursor).number(copiedBytes).number(freshBytes);
  }
}
