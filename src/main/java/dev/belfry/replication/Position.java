package dev.belfry.replication;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import java.util.Comparator;

/**
 * A point in a partition's history. Claim id and sequence are an entry's id, since a claim has one
 * writer and that has one entry for each sequence.
 *
 * @param generation how often the stream has been seeded; 0 on a lone node
 * @param epoch how often the partition has been claimed
 * @param claimId a random name for that claim, which tells two claims of one epoch apart
 * @param sequence the entry's sequence in its stream
 */
public record Position(long generation, long epoch, long claimId, long sequence) {
  /** The position of having no copy. */
  public static final Position NONE = new Position(-1, -1, 0, 0);

  /** Puts the more advanced position later. */
  public static final Comparator<Position> ADVANCE =
      Comparator.comparingLong(Position::generation)
          .thenComparingLong(Position::epoch)
          .thenComparingLong(Position::sequence);

  public static Position read(In in) {
    return new Position(in.number(), in.number(), in.fixed(), in.number());
  }

  public Out write(Out out) {
    return out.number(generation).number(epoch).fixed(claimId).number(sequence);
  }

  public boolean isAfter(Position other) {
    return ADVANCE.compare(this, other) > 0;
  }
}
