package dev.belfry.log;

import dev.belfry.wire.In;
import dev.belfry.wire.Out;
import java.util.ArrayList;
import java.util.List;

/**
 * All that the log says about itself as of one entry. Each entry carries its own, and each copy
 * stores that of the last entry applied.
 *
 * @param lineage names the history that began with one empty partition, or on one lone node
 * @param incarnation the stream that the position's sequence belongs to; 0 on a lone node
 * @param ancestry where the latest earlier terms ended, oldest first
 */
public record Ledger(
    long lineage,
    long incarnation,
    Position position,
    List<TermEnd> ancestry,
    Office office,
    Checkpoint checkpoint) {
  private static final int ANCESTORS = 32;

  /** The last sequence of a term that this history includes. */
  public record TermEnd(long term, long sequence) {}

  /**
   * Who owns the partition.
   *
   * @param released whether the owner has let go, to {@code heir} or, if that is empty, to anyone
   * @param handedOverEpoch the latest epoch that was released, or -1
   */
  public record Office(String owner, boolean released, String heir, long handedOverEpoch) {}

  /** Returns the ledger of a history that starts here. */
  static Ledger fresh(long name) {
    var office = new Office("", true, "", -1);
    return new Ledger(name, 0, new Position(0, 0, name, 0), List.of(), office, Checkpoint.NONE);
  }

  /** Returns whether everything that led up to another ledger also led up to this one. */
  boolean includes(Ledger other) {
    Position theirs = other.position;
    if (theirs.term() == position.term()) {
      return theirs.sequence() <= position.sequence();
    }
    for (TermEnd end : ancestry) {
      if (end.term() == theirs.term()) {
        return theirs.sequence() <= end.sequence();
      }
    }
    return lineage == other.lineage && theirs.epoch() < position.epoch() - ancestry.size();
  }

  /** Returns the ledger of the next entry in this term. */
  Ledger next(Office nextOffice, Checkpoint nextCheckpoint) {
    var next =
        new Position(
            position.generation(), position.epoch(), position.term(), position.sequence() + 1);
    return new Ledger(lineage, incarnation, next, ancestry, nextOffice, nextCheckpoint);
  }

  /** Returns the ledger of an entry that starts a new term, at the end of some stream. */
  Ledger claim(
      String owner, long term, LogStream.Extent end, long generation, Checkpoint nextCheckpoint) {
    int size = ancestry.size();
    List<TermEnd> longer =
        new ArrayList<>(ancestry.subList(Math.max(0, size + 1 - ANCESTORS), size));
    longer.add(new TermEnd(position.term(), position.sequence()));
    return new Ledger(
        lineage,
        end.incarnation(),
        new Position(generation, position.epoch() + 1, term, end.last() + 1),
        List.copyOf(longer),
        new Office(owner, false, "", office.handedOverEpoch()),
        nextCheckpoint);
  }

  static Ledger read(In in) {
    return new Ledger(
        in.fixed(),
        in.fixed(),
        Position.read(in),
        in.list(i -> new TermEnd(i.fixed(), i.number())),
        new Office(in.text(), in.flag(), in.text(), in.number()),
        Checkpoint.read(in));
  }

  Out write(Out out) {
    position.write(out.fixed(lineage).fixed(incarnation));
    out.list(ancestry, (o, end) -> o.fixed(end.term()).number(end.sequence()));
    out.text(office.owner())
        .flag(office.released())
        .text(office.heir())
        .number(office.handedOverEpoch());
    return checkpoint.write(out);
  }
}
