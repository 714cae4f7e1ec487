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
record CheckpointProgress(
    Phase phase, int subjectIndex, byte[] cursor, long copiedBytes, long freshBytes) {
  static final CheckpointProgress NONE =
      new CheckpointProgress(Phase.DONE, 1, KeyPrefixView.START, 0, 0);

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
  CheckpointProgress begin(Phase first) {
    return new CheckpointProgress(first, 1 - subjectIndex, KeyPrefixView.START, 0, 0);
  }

  CheckpointProgress copied(byte[] nextKey, int bytes) {
    return new CheckpointProgress(phase, subjectIndex, nextKey, copiedBytes + bytes, freshBytes);
  }

  CheckpointProgress appended(int bytes) {
    return new CheckpointProgress(phase, subjectIndex, cursor, copiedBytes, freshBytes + bytes);
  }

  CheckpointProgress reach(Phase next) {
    return new CheckpointProgress(next, subjectIndex, KeyPrefixView.START, copiedBytes, freshBytes);
  }

  static CheckpointProgress read(In in) {
    return new CheckpointProgress(
        in.choice(Phase.values()), in.u8(), in.bytes(), in.number(), in.number());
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
