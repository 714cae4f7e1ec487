package dev.belfry.replication;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.Feature;
import java.util.List;
import java.util.Objects;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * This node's replica of one partition. It is told when to move, and any order of moves is safe:
 * the stream's sequence check decides who owns. Timer thread only.
 *
 * <p>These are all the roles and their transitions. A call that is not listed for a role does
 * nothing in it.
 *
 * <pre>
 * IDLE        -> CATCHING_UP  follow()
 * CATCHING_UP -> IN_SYNC      the stream is read to its end, and this replica matches it
 * CATCHING_UP -> NEEDS_SEED   the stream is read to its end, and is empty, unusable or behind
 * IN_SYNC     -> CATCHING_UP  the stream no longer matches, and is read again
 * IN_SYNC     -> NEEDS_SEED   the stream was found empty
 * NEEDS_SEED  -> CATCHING_UP  another node has begun to seed the stream
 * NEEDS_SEED  -> IN_SYNC      the same, and one read brought all of it
 * IN_SYNC     -> CLAIMING     claim()
 * NEEDS_SEED  -> CLAIMING     seed()
 * CLAIMING    -> OWNING       the claim, or the whole seed, is in the stream
 * OWNING      -> CLAIMING     release(), or fenced out
 * CLAIMING    -> CATCHING_UP  the release is in the stream, or this node was fenced out
 * IN_SYNC     -> IDLE         drop(); also from CATCHING_UP or NEEDS_SEED with no local data
 * any         -> IDLE         abandon()
 * </pre>
 */
public final class Replica {
  /** What other nodes are told. Sent by ordinal. */
  public enum Role {
    IDLE,
    /** Catching up with the stream. */
    CATCHING_UP,
    /** Has the stream's state, and could take over. */
    IN_SYNC,
    /** Found the stream empty, unusable, or behind this node's copy. */
    NEEDS_SEED,
    /** Is taking over, seeding or letting go. */
    CLAIMING,
    OWNING
  }

  private sealed interface Mode {}

  private record Idle() implements Mode {}

  private record Following(Follower follower) implements Mode {}

  private record Leading(LeaderLog log, StoredReplica copy) implements Mode {}

  private final int partition;
  private final String self;
  private final LogStream stream;
  private final ReplicaCatalog catalog;
  private final Clocks clocks;
  private final RandomGenerator random;
  private Mode mode = new Idle();

  public Replica(
      int partition,
      String self,
      LogStream stream,
      ReplicaCatalog catalog,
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
    if (mode instanceof Leading leading) {
      return leading.log().serving() ? Role.OWNING : Role.CLAIMING;
    }
    return mode instanceof Following following ? following.follower().role() : Role.IDLE;
  }

  /** Returns the log to run the partition on, while this node owns it. */
  public @Nullable PartitionLog log() {
    return mode instanceof Leading leading && leading.log().serving() ? leading.log() : null;
  }

  /** Returns the append that this node waits for as the owner, or to become it. */
  public @Nullable UnansweredAppend stall() {
    return mode instanceof Leading leading ? leading.log().stall() : null;
  }

  /** Returns the position of this node's whole copy, or {@link Position#NONE}. */
  public Position position() {
    StoredReplica current = catalog.current(partition);
    return current == null ? Position.NONE : current.metadata.position();
  }

  /** Returns the format of this node's whole copy. */
  public int format() {
    StoredReplica current = catalog.current(partition);
    return current == null ? Feature.FIRST_FORMAT : current.metadata.format();
  }

  /** Returns whether this node owns a stream that was lately found to have lost entries. */
  public boolean streamDamaged() {
    return mode instanceof Leading leading && leading.log().damaged();
  }

  /** Tells an owner whether another replica cannot be built from the stream as it is. */
  public void requestCheckpoint(boolean requested) {
    if (mode instanceof Leading leading) {
      leading.log().requestCheckpoint(requested);
    }
  }

  /** Moves the log on to a format, if this node writes it. */
  public void raiseFormat(int format) {
    if (mode instanceof Leading leading) {
      leading.log().raiseFormat(format);
    }
  }

  /** Returns who may have written last, going by the copy and by what is left of the stream. */
  public List<String> lastWriters() {
    StoredReplica current = catalog.current(partition);
    return Stream.of(seen(), current == null ? null : current.metadata)
        .filter(Objects::nonNull)
        .map(LogMetadata::ownership)
        .map(
            ownership ->
                ownership.successor().isEmpty() ? ownership.owner() : ownership.successor())
        .toList();
  }

  /** Returns the metadata of the latest entry that a follower has read. */
  public @Nullable LogMetadata seen() {
    return mode instanceof Following following ? following.follower().seen() : null;
  }

  /** Returns how many entries a copy that is catching up is known to lack. */
  public long backlog() {
    return mode instanceof Following following ? following.follower().backlog() : 0;
  }

  /** Returns why the stream cannot be read or written, or null. */
  public @Nullable String problem() {
    if (mode instanceof Leading leading) {
      return leading.log().problem();
    }
    return mode instanceof Following following ? following.follower().problem() : null;
  }

  public void follow() {
    if (mode instanceof Idle) {
      mode = new Following(new Follower(partition, stream, catalog, clocks));
    }
  }

  /** Stops following and deletes the copy, unless it might hold what the stream does not. */
  public void drop() {
    StoredReplica current = catalog.current(partition);
    if (mode instanceof Following following && (current == null || role() == Role.IN_SYNC)) {
      following.follower().stop();
      mode = new Idle();

      if (current != null) {
        catalog.remove(current);
      }
    }
  }

  /** Stops at once, because the store is about to be replaced. */
  public void abandon() {
    if (mode instanceof Following following) {
      following.follower().stop();
    }
    mode = new Idle();
  }

  /** Tries to take over at the stream's end, if the copy is there. */
  public void claim(int format) {
    StoredReplica current = catalog.current(partition);
    if (mode instanceof Following following && role() == Role.IN_SYNC && current != null) {
      LogStream.Extent end = following.follower().claimableEnd();
      if (end != null) {
        LogMetadata from = current.metadata;
        LogMetadata claim =
            from.claim(
                self, random.nextLong(), end, from.position().generation(), from.checkpoint());
        lead(following, current, LogEntry.Kind.CLAIM, claim.raisedTo(format), end);
      }
    }
  }

  /**
   * Tries to fill a stream that needs seeding from this node's copy, or with an empty state if it
   * has none.
   */
  public void seed(int format) {
    if (mode instanceof Following following && role() == Role.NEEDS_SEED) {
      LogStream.Extent end = following.follower().end();
      if (end != null) {
        StoredReplica current = catalog.current(partition);
        StoredReplica copy = current == null ? catalog.startRebuild(partition) : current;
        LogMetadata seen = following.follower().seen();
        following.follower().keepRemains();
        LogMetadata latest = seen == null ? copy.metadata : seen;
        long generation =
            Math.max(latest.position().generation(), copy.metadata.position().generation()) + 1;
        CheckpointProgress seeding = latest.checkpoint().begin(CheckpointProgress.Phase.SEEDING);
        lead(
            following,
            copy,
            LogEntry.Kind.BEGIN,
            copy.metadata
                .claim(self, random.nextLong(), end, generation, seeding)
                .raisedTo(Math.max(format, latest.format())),
            end);
      }
    }
  }

  /** Lets go, to a named node or, if the name is empty, to anyone. No batch may be in flight. */
  public void release(String successor) {
    if (mode instanceof Leading leading) {
      leading.log().release(successor);
    }
  }

  /** Does what is due, and returns the delay until there is more. */
  public long pump(long monotonicMillis) {
    if (mode instanceof Leading leading && leading.log().ended()) {
      if (leading.copy().use == StoredReplica.Use.REBUILDING) {
        catalog.remove(leading.copy());
      }
      mode = new Idle();
      follow();
    }

    if (mode instanceof Leading leading) {
      return leading.log().pump(monotonicMillis);
    }
    return mode instanceof Following following
        ? following.follower().pump(monotonicMillis)
        : Clocks.NEVER;
  }

  private void lead(
      Following following,
      StoredReplica copy,
      LogEntry.Kind kind,
      LogMetadata first,
      LogStream.Extent end) {
    following.follower().stop();
    mode =
        new Leading(
            new LeaderLog(stream, catalog, clocks, copy, kind, first, end.capacityBytes()), copy);
  }
}
