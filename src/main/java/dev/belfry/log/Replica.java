package dev.belfry.log;

import dev.belfry.timer.Clocks;
import java.util.List;
import java.util.Objects;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * This node's part in one replicated partition. It is told when to move, and any order of moves is
 * safe: the stream's sequence check decides who owns. Timer thread only.
 *
 * <pre>
 * Idle      -follow-> Following
 * Following -drop-> Idle
 * Following -claim (if WARM), seed (if WANTING)-> Leading
 * Leading   -released or fenced out-> Following
 * </pre>
 */
public final class Replica {
  /** What other nodes are told. Sent by ordinal. */
  public enum Role {
    IDLE,
    /** Catching up with the stream. */
    READING,
    /** Has the stream's state, and could take over. */
    WARM,
    /** Found the stream empty, unusable, or behind this node's copy. */
    WANTING,
    /** Is taking over, seeding or letting go. */
    CLAIMING,
    OWNING
  }

  private sealed interface Stance {}

  private record Idle() implements Stance {}

  private record Following(Follower follower) implements Stance {}

  private record Leading(FencedLog log, Copy copy) implements Stance {}

  private final int partition;
  private final String self;
  private final LogStream stream;
  private final Catalog catalog;
  private final Clocks clocks;
  private final RandomGenerator random;
  private Stance stance = new Idle();

  public Replica(
      int partition,
      String self,
      LogStream stream,
      Catalog catalog,
      Clocks clocks,
      RandomGenerator random) {
    this.partition = partition;
    this.self = self;
    this.stream = stream;
    this.catalog = catalog;
    this.clocks = clocks;
    this.random = random;
  }

  public Role role() {
    if (stance instanceof Leading leading) {
      return leading.log().serving() ? Role.OWNING : Role.CLAIMING;
    }
    return stance instanceof Following following ? following.follower().role() : Role.IDLE;
  }

  /** Returns the log to run the partition on, while this node owns it. */
  public @Nullable PartitionLog log() {
    return stance instanceof Leading leading && leading.log().serving() ? leading.log() : null;
  }

  /** Returns the position of this node's whole copy, or {@link Position#NONE}. */
  public Position position() {
    Copy held = catalog.held(partition);
    return held == null ? Position.NONE : held.ledger.position();
  }

  /** Returns who may have written last, going by the copy and by what is left of the stream. */
  public List<String> lastWriters() {
    Copy held = catalog.held(partition);
    return Stream.of(seen(), held == null ? null : held.ledger)
        .filter(Objects::nonNull)
        .map(Ledger::office)
        .map(office -> office.heir().isEmpty() ? office.owner() : office.heir())
        .toList();
  }

  /** Returns the ledger of the latest entry that a follower has read. */
  public @Nullable Ledger seen() {
    return stance instanceof Following following ? following.follower().seen() : null;
  }

  /** Returns how many entries a copy that is catching up is known to lack. */
  public long backlog() {
    return stance instanceof Following following ? following.follower().backlog() : 0;
  }

  /** Returns why the stream cannot be read or written, or null. */
  public @Nullable String problem() {
    if (stance instanceof Leading leading) {
      return leading.log().problem();
    }
    return stance instanceof Following following ? following.follower().problem() : null;
  }

  public void follow() {
    if (stance instanceof Idle) {
      stance = new Following(new Follower(partition, stream, catalog, clocks));
    }
  }

  /** Stops following and deletes the copy, unless it might hold what the stream does not. */
  public void drop() {
    Copy held = catalog.held(partition);
    if (stance instanceof Following following && (held == null || role() == Role.WARM)) {
      following.follower().stop();
      stance = new Idle();

      if (held != null) {
        catalog.remove(held);
      }
    }
  }

  /** Tries to take over at the stream's end, if the copy is there. */
  public void claim() {
    Copy held = catalog.held(partition);
    if (stance instanceof Following following && role() == Role.WARM && held != null) {
      LogStream.Extent end = following.follower().end();
      if (end != null) {
        Ledger from = held.ledger;
        Ledger claim =
            from.claim(
                self, random.nextLong(), end, from.position().generation(), from.checkpoint());
        lead(following, held, Entry.Kind.CLAIM, claim);
      }
    }
  }

  /**
   * Tries to fill a wanting stream from this node's copy, or with an empty state if it has none.
   */
  public void seed() {
    if (stance instanceof Following following && role() == Role.WANTING) {
      LogStream.Extent end = following.follower().end();
      if (end != null) {
        Copy held = catalog.held(partition);
        Copy copy = held == null ? catalog.draft(partition) : held;
        Ledger seen = following.follower().seen();
        Ledger latest = seen == null ? copy.ledger : seen;
        long generation =
            Math.max(latest.position().generation(), copy.ledger.position().generation()) + 1;
        Checkpoint seeding = latest.checkpoint().begin(Checkpoint.Phase.SEEDING);
        lead(
            following,
            copy,
            Entry.Kind.BEGIN,
            copy.ledger.claim(self, random.nextLong(), end, generation, seeding));
      }
    }
  }

  /** Lets go, to a named node or, if the name is empty, to anyone. No batch may be in flight. */
  public void release(String heir) {
    if (stance instanceof Leading leading) {
      leading.log().release(heir);
    }
  }

  /** Does what is due, and returns when to be called again if nothing else happens. */
  public long pump(long ticksMillis) {
    if (stance instanceof Leading leading && leading.log().ended()) {
      if (leading.copy().use == Copy.Use.DRAFT) {
        catalog.remove(leading.copy());
      }
      stance = new Idle();
      follow();
    }

    if (stance instanceof Leading leading) {
      return leading.log().pump(ticksMillis);
    }
    return stance instanceof Following following
        ? following.follower().pump(ticksMillis)
        : Long.MAX_VALUE;
  }

  private void lead(Following following, Copy copy, Entry.Kind kind, Ledger first) {
    following.follower().stop();
    stance = new Leading(new FencedLog(stream, catalog, clocks, copy, kind, first), copy);
  }
}
