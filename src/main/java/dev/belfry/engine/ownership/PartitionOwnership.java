package dev.belfry.engine.ownership;

import dev.belfry.engine.routing.PartitionCounts;
import dev.belfry.engine.routing.PartitionRouter;
import dev.belfry.logging.Loggers;
import dev.belfry.replication.LogMetadata;
import dev.belfry.replication.LogStream;
import dev.belfry.replication.Position;
import dev.belfry.replication.Replica;
import dev.belfry.replication.Replica.Role;
import dev.belfry.replication.ReplicaCatalog;
import dev.belfry.replication.UnansweredAppend;
import dev.belfry.timer.command.TimerListener;
import dev.belfry.timer.command.Timers;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Decides this node's moves on one partition: when to follow, take over, seed, hand over or drop
 * it. A wrong move costs time or a repeated call, never a timer, since the log decides who owns.
 */
final class PartitionOwnership {
  private static final Logger LOG = Loggers.of(PartitionOwnership.class);

  /** How long a node with a better right gets to take a vacant partition. */
  private static final long DEFER_MILLIS = 2_000;

  /** How long a node that has just started waits for a last owner that may be starting too. */
  private static final long COLD_START_MILLIS = 4_000;

  private final PartitionRouter router;
  private final Replica replica;
  private final ReplicaCatalog catalog;
  private final OwnershipReporter reporter;
  private boolean seenServed;
  private boolean mayMove;
  private boolean successorAwaited;

  /** How far the last owner's replica had come when it was heard to have let go. */
  private Position letGoAt = Position.NONE;

  private Position vacantAt = Position.NONE;
  private long vacantSinceMonotonic = Long.MAX_VALUE;
  private @Nullable String seedingBlocked;

  /**
   * What holds for all partitions at one review.
   *
   * @param format the format that an owner should write
   * @param settled whether this node has listened long enough to act
   * @param forced whether an operator has said to seed without waiting
   * @param waitForSuccessor whether a stopping node should still wait for a successor to catch up
   * @param stopFiring whether a stopping node has no time left for another call
   * @param callsInFlight whether any call of this node has no outcome yet
   */
  record Review(
      Heartbeat self,
      HeartbeatTracker heartbeats,
      long monotonicMillis,
      int format,
      OwnershipSettings settings,
      boolean settled,
      boolean forced,
      boolean waitForSuccessor,
      boolean stopFiring,
      boolean callsInFlight) {}

  PartitionOwnership(
      PartitionRouter router, Replica replica, ReplicaCatalog catalog, TimerListener listener) {
    this.router = router;
    this.replica = replica;
    this.catalog = catalog;
    this.reporter = new OwnershipReporter(router.id, listener);
  }

  Replica replica() {
    return replica;
  }

  /**
   * Returns the append that calls should not wait for. A claim that lacks the entries of a
   * hand-over is bound to fail, and its replica would repeat their calls.
   */
  @Nullable UnansweredAppend stall() {
    UnansweredAppend stall = replica.stall();
    return stall != null && stall.claiming() && letGoAt.isAfter(replica.position()) ? null : stall;
  }

  /** Stays true after a release until a review has reported it. */
  boolean ownsOrClaims() {
    return reporter.owning() || replica.role() == Role.OWNING || replica.role() == Role.CLAIMING;
  }

  /** Returns whether this node owns the partition, and has long had no standby that is in sync. */
  boolean lacksStandby(long monotonicMillis) {
    return reporter.lacksStandby(monotonicMillis);
  }

  boolean ownsWithoutSideStream() {
    return replica.role() == Role.OWNING && !router.hasSideStream();
  }

  @Nullable String sideStreamTrouble() {
    return router.sideStreamTrouble();
  }

  boolean nearlyFull() {
    String problem = replica.problem();
    return router.nearlyFull() || (problem != null && problem.startsWith(LogStream.STORAGE_FULL));
  }

  /** Returns whether the owner is stopping, and has nobody to hand over to yet. */
  boolean successorAwaited() {
    return successorAwaited;
  }

  /** Lets the partition move once to where it should be, even without autobalance. */
  void allowMove() {
    mayMove = true;
  }

  Heartbeat.ReplicaStatus status(long nowMillis) {
    Role role = replica.role();
    String problem = role == Role.OWNING ? router.problem() : replica.problem();
    if (seedingBlocked != null) {
      problem = seedingBlocked;
    }
    List<String> holders =
        role == Role.OWNING || role == Role.IN_SYNC ? List.of() : catalog.holders(router.id);
    return new Heartbeat.ReplicaStatus(
        role,
        replica.position(),
        holders,
        router.counts(nowMillis),
        problem == null ? "" : problem);
  }

  void review(OwnershipView view, Review review) {
    Heartbeat owner = view.owner();
    String self = review.self().node();
    router.forwardTo(owner == null || owner.node().equals(self) ? null : owner.node());
    if (owner != null && review.settled()) {
      Set<String> holders = new TreeSet<>(List.of(owner.node(), view.target(), view.standby()));
      holders.remove("");
      catalog.noteHolders(router.id, List.copyOf(holders));
    }
    Role role = replica.role();
    reporter.review(
        role == Role.OWNING, replica.position().epoch(), view, review.monotonicMillis());
    if (role != Role.NEEDS_SEED) {
      seedingBlocked = null;
    }
    if (role != Role.IN_SYNC) {
      vacantSinceMonotonic = Long.MAX_VALUE;
    }
    replica.raiseFormat(review.format());
    replica.requestCheckpoint(view.anyNeedsSeed());
    seenServed |= owner != null;
    successorAwaited = owner != null && owner.leaving() && view.successor("") == null;
    if (role == Role.OWNING) {
      considerHandOver(view, review);
    } else if (role != Role.CLAIMING && !review.self().leaving()) {
      mayMove = false;
      considerFollowing(view, review);
    } else if (review.self().leaving() && review.callsInFlight() && router.hasWaitingRequests()) {
      // When all stop at once, a successor may be leaving too, and outcomes still need an owner.
      router.stopFiring();
      replica.follow();
      considerClaim(view, review);
    }
  }

  Timers.PartitionView describe(OwnershipView view) {
    Heartbeat owner = view.owner();
    Heartbeat successor = view.successor("");
    PartitionCounts counts = owner == null ? PartitionCounts.NONE : owner.of(router.id).counts();
    String problem = router.problem();
    for (Heartbeat node : owner == null ? view.nodes() : List.of(owner)) {
      problem = node.of(router.id).problem().isEmpty() ? problem : node.of(router.id).problem();
    }
    long lag =
        owner == null || successor == null
            ? 0
            : Math.max(0, view.position(owner).sequence() - view.position(successor).sequence());
    return new Timers.PartitionView(
        router.id,
        owner == null ? null : owner.node(),
        successor == null ? null : successor.node(),
        problem == null && owner == null ? "it has no owner yet" : problem,
        counts.pending(),
        counts.dead(),
        counts.overdueMillis(),
        lag,
        owner != null && owner.hasSideStream(router.id));
  }

  private static String claimReason(LogMetadata.Ownership last, String self) {
    if (last.owner().equals(self)) {
      return "it was the last owner too";
    }
    return last.owner() + (last.released() ? " handed it over" : " stopped serving it");
  }

  private void considerFollowing(OwnershipView view, Review review) {
    String self = review.self().node();
    boolean assigned = self.equals(view.target()) || self.equals(view.standby());
    if (assigned || !replica.position().equals(Position.NONE)) {
      replica.follow();
    }
    if (!review.settled() || !review.self().fit()) {
      vacantSinceMonotonic = Long.MAX_VALUE;
    } else if (!assigned && view.replicated()) {
      replica.drop();
    } else if (replica.role() == Role.IN_SYNC) {
      considerClaim(view, review);
    } else if (replica.role() == Role.NEEDS_SEED) {
      considerSeeding(view, review);
    }
  }

  private void considerClaim(OwnershipView view, Review review) {
    LogMetadata metadata = replica.seen();
    if (metadata == null) {
      return;
    }
    LogMetadata.Ownership ownership = metadata.ownership();
    String self = review.self().node();
    Heartbeat last = view.named(ownership.owner());
    if (last != null && view.role(last) != Role.OWNING) {
      letGoAt = view.position(last);
    }
    boolean mine = ownership.released() && ownership.successor().equals(self);
    if (!mine && (view.taken(metadata.position()) || view.copyAhead(metadata.position()))) {
      vacantSinceMonotonic = Long.MAX_VALUE;
      return;
    }
    if (vacantSinceMonotonic == Long.MAX_VALUE
        || vacantAt.claimId() != metadata.position().claimId()) {
      vacantAt = metadata.position();
      vacantSinceMonotonic = review.monotonicMillis();
    }
    long vacantMillis = review.monotonicMillis() - vacantSinceMonotonic;
    // After a power cut the stream may have lost its tail, which only the last owner would notice.
    boolean ownerMayReturn =
        !seenServed && !ownership.released() && view.named(ownership.owner()) == null;
    if (mine
        || (ownerMayReturn
            ? vacantMillis >= COLD_START_MILLIS
            : isNext(view, review, ownership) || vacantMillis >= DEFER_MILLIS)) {
      reporter.claiming(ownership.released(), claimReason(ownership, self));
      replica.claim(review.format());
    }
  }

  /** The log can name an owner or a successor before that node's heartbeat does. */
  private static boolean isNext(
      OwnershipView view, Review review, LogMetadata.Ownership ownership) {
    String self = review.self().node();
    String named = ownership.released() ? ownership.successor() : ownership.owner();
    Heartbeat heartbeat = view.named(named);
    if (!named.equals(self)
        && (heartbeat == null
            ? review.heartbeats().isMember(named) && !review.heartbeats().isSuspect(named)
            : heartbeat.available())) {
      return false;
    }
    Heartbeat successor = view.successor(named);
    return successor != null && successor.node().equals(self);
  }

  private void considerSeeding(OwnershipView view, Review review) {
    Heartbeat seeder = view.seeder();
    String before = seedingBlocked;
    seedingBlocked = null;
    if (seeder == null
        || !seeder.node().equals(review.self().node())
        || view.taken(Position.NONE)
        || !review.heartbeats().complete()) {
      return;
    }
    seedingBlocked = obstacleToSeeding(view, review, seeder);
    if (seedingBlocked == null) {
      if (replica.position().generation() > 0) {
        LOG.warn(
            "The stream of partition {} lacks what this node has; seeding it from here", router.id);
      }
      reporter.claiming(true, "its stream had to be seeded");
      replica.seed(review.format());
    } else if (!seedingBlocked.equals(before)) {
      LOG.warn("Partition {} is down: {}", router.id, seedingBlocked);
    }
  }

  private @Nullable String obstacleToSeeding(OwnershipView view, Review review, Heartbeat seeder) {
    for (Heartbeat node : view.nodes()) {
      if (node.fit() && node.format().reads() < replica.format()) {
        return "its copy on %s has format %d, which %s cannot read; upgrade that node"
            .formatted(seeder.node(), replica.format(), node.node());
      }
    }
    String founder = review.settings().founder();
    if (!review.forced() && view.lacksFounder(founder, seeder)) {
      return "the cluster is new, and waits for its cluster:founder, %s; start that node with nats:hosts, or POST /cluster/recover to go on without it"
          .formatted(founder);
    }
    Set<String> awaited = review.forced() ? Set.of() : view.awaited(seeder, replica.lastWriters());
    return awaited.isEmpty()
        ? null
        : "its stream was lost, and "
            + String.join(", ", awaited)
            + " may have the latest copy; bring that back, or POST /cluster/recover to go on without it";
  }

  private void considerHandOver(OwnershipView view, Review review) {
    if (review.self().leaving()) {
      leave(view, review);
      return;
    }
    Heartbeat target = view.named(view.target());
    if (view.target().equals(review.self().node())) {
      mayMove = false;
    } else if ((review.settings().autobalance() || mayMove)
        && review.settled()
        && target != null
        && view.closeBehind(target, replica.position())) {
      handOver(target.node(), "the ring assigns it there");
    }
  }

  private void leave(OwnershipView view, Review review) {
    Heartbeat successor = view.successor("");
    if (successor != null && view.closeBehind(successor, replica.position())) {
      handOver(successor.node(), "this node is stopping");
    } else if (!review.waitForSuccessor()) {
      // Nobody is there to hear of the calls in flight, so they are seen through first.
      router.stopFiring();
      if (!review.callsInFlight() && !router.starting()) {
        handOver("", "this node is stopping");
      }
    } else if (review.stopFiring()) {
      router.stopFiring();
    }
  }

  void handOver(String successor, String reason) {
    reporter.releasing(
        "handed over to " + (successor.isEmpty() ? "any node" : successor) + ", as " + reason);
    router.vacate(() -> replica.release(successor));
  }
}
