package dev.belfry.replication;

import dev.belfry.codec.Feature;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.codec.TaggedFields;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * All that the log says about itself as of one entry. Each entry carries its own, and each copy
 * stores that of the last entry applied.
 *
 * @param lineage names the history that began with one empty partition, or on one lone node
 * @param incarnation the stream that the position's sequence belongs to; 0 on a lone node
 * @param ancestry where the latest earlier claims ended, oldest first
 * @param format the format of the entries and of the state from here on; it never falls
 */
public record LogMetadata(
    long lineage,
    long incarnation,
    Position position,
    List<ClaimEnd> ancestry,
    Ownership ownership,
    CheckpointProgress checkpoint,
    int format,
    TaggedFields fields) {
  private static final int ANCESTORS = 32;

  /** The last sequence of a claim that this history includes. */
  public record ClaimEnd(long claimId, long sequence) {}

  /**
   * Who owns the partition.
   *
   * @param released whether the owner has let go, to {@code successor} or, if that is empty, to
   *     anyone
   * @param handedOverEpoch the latest epoch that was released, or -1
   */
  public record Ownership(String owner, boolean released, String successor, long handedOverEpoch) {}

  /** Returns the metadata of a history that starts here. */
  static LogMetadata startingHere(long name, int format) {
    var ownership = new Ownership("", true, "", -1);
    return new LogMetadata(
        name,
        0,
        new Position(0, 0, name, 0),
        List.of(),
        ownership,
        CheckpointProgress.NONE,
        format,
        TaggedFields.NONE);
  }

  /** Returns whether everything that led up to another entry also led up to this one. */
  boolean includes(LogMetadata other) {
    Position theirs = other.position;
    if (theirs.claimId() == position.claimId()) {
      return theirs.sequence() <= position.sequence();
    }
    for (ClaimEnd end : ancestry) {
      if (end.claimId() == theirs.claimId()) {
        return theirs.sequence() <= end.sequence();
      }
    }
    return lineage == other.lineage && theirs.epoch() < position.epoch() - ancestry.size();
  }

  /** Returns the last entry that this history shares with another, if either still remembers it. */
  @Nullable ClaimEnd fork(LogMetadata other) {
    List<ClaimEnd> mine = claims();
    for (int i = mine.size() - 1; i >= 0; i--) {
      for (ClaimEnd theirs : other.claims()) {
        if (theirs.claimId() == mine.get(i).claimId()) {
          return theirs.sequence() < mine.get(i).sequence() ? theirs : mine.get(i);
        }
      }
    }
    return null;
  }

  private List<ClaimEnd> claims() {
    List<ClaimEnd> all = new ArrayList<>(ancestry);
    all.add(new ClaimEnd(position.claimId(), position.sequence()));
    return all;
  }

  /** Returns the metadata of the next entry in this claim. */
  LogMetadata next(Ownership nextOwnership, CheckpointProgress nextCheckpoint) {
    var next =
        new Position(
            position.generation(), position.epoch(), position.claimId(), position.sequence() + 1);
    return new LogMetadata(
        lineage, incarnation, next, ancestry, nextOwnership, nextCheckpoint, format, fields);
  }

  /** Returns the metadata of an entry that starts a new claim, at the end of some stream. */
  LogMetadata claim(
      String owner,
      long claimId,
      LogStream.Extent end,
      long generation,
      CheckpointProgress nextCheckpoint) {
    int size = ancestry.size();
    List<ClaimEnd> longer =
        new ArrayList<>(ancestry.subList(Math.max(0, size + 1 - ANCESTORS), size));
    longer.add(new ClaimEnd(position.claimId(), position.sequence()));
    return new LogMetadata(
        lineage,
        end.incarnation(),
        new Position(generation, position.epoch() + 1, claimId, end.last() + 1),
        List.copyOf(longer),
        new Ownership(owner, false, "", ownership.handedOverEpoch()),
        nextCheckpoint,
        format,
        fields);
  }

  static LogMetadata read(In in) {
    return new LogMetadata(
        in.fixed(),
        in.fixed(),
        Position.read(in),
        in.list(i -> new ClaimEnd(i.fixed(), i.number())),
        new Ownership(in.text(), in.flag(), in.text(), in.number()),
        CheckpointProgress.read(in),
        Feature.FIRST_FORMAT,
        TaggedFields.NONE);
  }

  /** Returns this with the end of a record, which format 1 leaves empty, read into it. */
  LogMetadata readTrailer(In in) {
    return in.hasMore() ? with(in.u8(), TaggedFields.read(in)) : this;
  }

  Out writeTrailer(Out out) {
    return format == Feature.FIRST_FORMAT ? out : fields.write(out.u8(format));
  }

  /** Returns this in the given format, unless it already has a newer one. */
  LogMetadata raisedTo(int least) {
    return least > format ? with(least, fields) : this;
  }

  private LogMetadata with(int nextFormat, TaggedFields nextFields) {
    return new LogMetadata(
        lineage, incarnation, position, ancestry, ownership, checkpoint, nextFormat, nextFields);
  }

  Out write(Out out) {
    position.write(out.fixed(lineage).fixed(incarnation));
    out.list(ancestry, (o, end) -> o.fixed(end.claimId()).number(end.sequence()));
    out.text(ownership.owner())
        .flag(ownership.released())
        .text(ownership.successor())
        .number(ownership.handedOverEpoch());
    return checkpoint.write(out);
  }
}
