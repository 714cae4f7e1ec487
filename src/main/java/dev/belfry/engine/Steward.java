package dev.belfry.engine;

import dev.belfry.log.Catalog;
import dev.belfry.log.Ledger;
import dev.belfry.log.Position;
import dev.belfry.log.Replica;
import dev.belfry.log.Replica.Role;
import dev.belfry.timer.TimerListener;
import dev.belfry.timer.Timers;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides this node's moves on one partition: when to follow, take over, seed, hand over or drop
 * it. A wrong move costs time or a repeated call, never a timer, since the log has the last word.
 */
final class Steward {
  private static final Logger LOG = LoggerFactory.getLogger(Steward.class);

  /** How long a node with a better right gets to take a vacant partition. */
  private static final long DEFER_MILLIS = 2_000;

  /** How many entries a successor's last status may be behind. */
  private static final long CLOSE_ENTRIES = 2_000;

  private final Seat seat;
  private final Replica replica;
  private final Catalog catalog;
  private final TimerListener listener;
  private boolean mayMove;
  private boolean owning;
  private boolean planned;
  private Position vacantAt = Position.NONE;
  private long vacantSinceTicks = Long.MAX_VALUE;
  private Set<String> awaited = Set.of();

  /**
   * What holds for all partitions at one review.
   *
   * @param settled whether this node has listened long enough to act
   * @param forced whether an operator has said to seed without waiting
   * @param waitForHeir whether a stopping node should still wait for a successor to catch up
   * @param callsInFlight whether any call of this node has no outcome yet
   */
  record Round(
      Status self,
      Board board,
      long ticksMillis,
      boolean autobalance,
      boolean settled,
      boolean forced,
      boolean waitForHeir,
      boolean callsInFlight) {}

  Steward(Seat seat, Replica replica, Catalog catalog, TimerListener listener) {
    this.seat = seat;
    this.replica = replica;
    this.catalog = catalog;
    this.listener = listener;
  }

  Replica replica() {
    return replica;
  }

  /** Lets the partition move once to where it should be, even without autobalance. */
  void allowMove() {
    mayMove = true;
  }

  Status.Holding holding(long nowMillis) {
    Role role = replica.role();
    String problem = role == Role.OWNING ? seat.problem() : replica.problem();
    if (!awaited.isEmpty()) {
      problem =
          "its stream was lost, and "
              + String.join(", ", awaited)
              + " may have the latest copy; bring that back, or POST /cluster/recover to go on without it";
    }
    List<String> holders =
        role == Role.OWNING || role == Role.WARM ? List.of() : catalog.holders(seat.id);
    return new Status.Holding(
        role, replica.position(), holders, seat.counts(nowMillis), problem == null ? "" : problem);
  }

  void review(Succession succession, Round round) {
    Status owner = succession.owner();
    String self = round.self().node();
    seat.remoteOwner = owner == null || owner.node().equals(self) ? null : owner.node();
    if (owner != null && round.settled()) {
      Set<String> holders =
          new TreeSet<>(List.of(owner.node(), succession.target(), succession.standby()));
      holders.remove("");
      catalog.noteHolders(seat.id, List.copyOf(holders));
    }
    Role role = replica.role();
    announceChange(role == Role.OWNING);
    if (role != Role.WANTING) {
      awaited = Set.of();
    }
    if (role != Role.WARM) {
      vacantSinceTicks = Long.MAX_VALUE;
    }
    if (role == Role.OWNING) {
      considerHandOver(succession, round);
    } else if (role != Role.CLAIMING && !round.self().leaving()) {
      mayMove = false;
      considerFollowing(succession, round);
    } else if (round.self().leaving() && round.callsInFlight() && seat.wanted()) {
      // When all stop at once, an heir may be leaving too, and outcomes still need an owner.
      seat.stopFiring();
      replica.follow();
      considerClaim(succession, round);
    }
  }

  Timers.PartitionView view(Succession succession) {
    Status owner = succession.owner();
    Status heir = succession.heir("");
    Status.Counts counts = owner == null ? Status.Counts.NONE : owner.of(seat.id).counts();
    String problem = seat.problem();
    for (Status node : owner == null ? succession.nodes() : List.of(owner)) {
      problem = node.of(seat.id).problem().isEmpty() ? problem : node.of(seat.id).problem();
    }
    long lag =
        owner == null || heir == null
            ? 0
            : Math.max(
                0, succession.position(owner).sequence() - succession.position(heir).sequence());
    return new Timers.PartitionView(
        seat.id,
        owner == null ? null : owner.node(),
        heir == null ? null : heir.node(),
        problem == null && owner == null ? "it has no owner yet" : problem,
        counts.pending(),
        counts.dead(),
        counts.overdueMillis(),
        lag);
  }

  private void announceChange(boolean owns) {
    if (owns && !owning) {
      listener.acquired(seat.id, planned);
    } else if (owning && !owns) {
      listener.released(seat.id);
    }
    owning = owns;
  }

  private void considerFollowing(Succession succession, Round round) {
    String self = round.self().node();
    boolean assigned = self.equals(succession.target()) || self.equals(succession.standby());
    if (assigned || !replica.position().equals(Position.NONE)) {
      replica.follow();
    }
    if (!round.settled() || !round.self().fit()) {
      vacantSinceTicks = Long.MAX_VALUE;
    } else if (!assigned && succession.covered()) {
      replica.drop();
    } else if (replica.role() == Role.WARM) {
      considerClaim(succession, round);
    } else if (replica.role() == Role.WANTING) {
      considerSeeding(succession, round);
    }
  }

  private void considerClaim(Succession succession, Round round) {
    Ledger ledger = replica.seen();
    if (ledger == null) {
      return;
    }
    Ledger.Office office = ledger.office();
    String self = round.self().node();
    boolean mine = office.released() && office.heir().equals(self);
    if (!mine && (succession.taken(ledger.position()) || succession.copyAhead(ledger.position()))) {
      vacantSinceTicks = Long.MAX_VALUE;
      return;
    }
    if (vacantSinceTicks == Long.MAX_VALUE || vacantAt.term() != ledger.position().term()) {
      vacantAt = ledger.position();
      vacantSinceTicks = round.ticksMillis();
    }
    if (mine
        || isNext(succession, round, office)
        || round.ticksMillis() - vacantSinceTicks >= DEFER_MILLIS) {
      planned = office.released();
      replica.claim();
    }
  }

  /** The log can name an owner or an heir before that node's status does. */
  private static boolean isNext(Succession succession, Round round, Ledger.Office office) {
    String self = round.self().node();
    String named = office.released() ? office.heir() : office.owner();
    Status status = succession.named(named);
    if (!named.equals(self)
        && (status == null ? round.board().isMember(named) : status.available())) {
      return false;
    }
    Status heir = succession.heir(named);
    return heir != null && heir.node().equals(self);
  }

  private void considerSeeding(Succession succession, Round round) {
    Status seeder = succession.seeder();
    Set<String> before = awaited;
    awaited = Set.of();
    if (seeder == null
        || !seeder.node().equals(round.self().node())
        || succession.taken(Position.NONE)
        || !round.board().complete()) {
      return;
    }
    awaited = round.forced() ? Set.of() : succession.awaited(seeder, replica.lastWriters());
    if (awaited.isEmpty()) {
      if (replica.position().generation() > 0) {
        LOG.warn(
            "The stream of partition {} lacks what this node has; seeding it from here", seat.id);
      }
      planned = true;
      replica.seed();
    } else if (!awaited.equals(before)) {
      LOG.warn("Partition {} is down: {}", seat.id, holding(0).problem());
    }
  }

  private void considerHandOver(Succession succession, Round round) {
    if (round.self().leaving()) {
      leave(succession, round);
      return;
    }
    Status target = succession.named(succession.target());
    if (succession.target().equals(round.self().node())) {
      mayMove = false;
    } else if ((round.autobalance() || mayMove)
        && round.settled()
        && target != null
        && closeBehind(succession, target)) {
      handOver(target.node());
    }
  }

  private void leave(Succession succession, Round round) {
    Status heir = succession.heir("");
    if (heir != null && closeBehind(succession, heir)) {
      handOver(heir.node());
    } else if (!round.waitForHeir()) {
      // Nobody is there to hear of the calls in flight, so they are seen through first.
      seat.stopFiring();
      if (!round.callsInFlight() && !seat.starting()) {
        handOver("");
      }
    }
  }

  private boolean closeBehind(Succession succession, Status node) {
    return node.available()
        && succession.role(node) == Role.WARM
        && node.of(seat.id).problem().isEmpty()
        && replica.position().sequence() - succession.position(node).sequence() < CLOSE_ENTRIES;
  }

  private void handOver(String heir) {
    seat.vacate(() -> replica.release(heir));
  }
}
