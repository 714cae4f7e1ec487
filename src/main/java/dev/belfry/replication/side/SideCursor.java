package dev.belfry.replication.side;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import org.jspecify.annotations.Nullable;

/**
 * How much of its side stream a partition's state reflects. It is stored in that state, so no
 * replica can have the one without the other. A partition without a cursor has no side stream.
 *
 * @param sequence every start through this one is counted, and every hold is decided or void
 * @param lostMillis a timer that was due by then may have had a start that NATS has lost; or 0
 */
public record SideCursor(long incarnation, long sequence, long lostMillis) {
  public static @Nullable SideCursor decode(byte @Nullable [] bytes) {
    if (bytes == null) {
      return null;
    }
    In in = new In(bytes);
    return new SideCursor(in.fixed(), in.number(), in.number());
  }

  public byte[] encode() {
    return new Out(24).fixed(incarnation).number(sequence).number(lostMillis).toArray();
  }

  public SideCursor at(long next) {
    return new SideCursor(incarnation, next, lostMillis);
  }
}
