package dev.belfry.replication;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.storage.KeyPrefixView;

/**
 * How far the latest checkpoint has come, so that a successor can finish it. A checkpoint moves the
 * log to the other of its two subjects, copies the state there, and then drops the old subject.
 *
 * @param cursor the first key not yet copied
 * @param copiedBytes how much state it has copied
 * @param freshBytes how much else has been appended since it began
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Checkpoint(Phase phase, int subjectIndex, byte[] cursor, long copiedBytes, long freshBytes) {
  static final Checkpoint NONE = new Checkpoint(Phase.DONE, 1, KeyPrefixView.START, 0, 0);

  /** Stored by ordinal. */
  enum Phase {
    /** The old subject is gone. */
    DONE,
    /** State is being copied while timers run. */
    COPYING,
    /** State is being copied into a stream that has no other; timers wait. */
    SEEDING,
    /** The end record is written, and the old subject is yet to be dropped. */
    COPIED
  }

  /** Returns the start of the next checkpoint. */
  Checkpoint begin(Phase first) {
    return new Checkpoint(first, 1 - subjectIndex, KeyPrefixView.START, 0, 0);
  }

  Checkpoint copied(byte[] nextKey, int bytes) {
    return new Checkpoint(phase, subjectIndex, nextKey, copiedBytes + bytes, freshBytes);
  }

  Checkpoint appended(int bytes) {
    return new Checkpoint(phase, subjectIndex, cursor, copiedBytes, freshBytes + bytes);
  }

  Checkpoint reach(Phase next) {
    return new Checkpoint(next, subjectIndex, KeyPrefixView.START, copiedBytes, freshBytes);
  }

  static Checkpoint read(In in) {
    return new Checkpoint(in.choice(Phase.values()), in.u8(), in.bytes(), in.number(), in.number());
  }

  @SuppressWarnings("EnumOrdinal")
  Out write(Out out) {
    return out.u8(phase.ordinal())
        .u8(subjectIndex)
        .bytes(cursor)
        .number(copiedBytes)
        .number(freshBytes);
  }
}
