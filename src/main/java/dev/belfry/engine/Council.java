package dev.belfry.engine;

import dev.belfry.log.Catalog;
import dev.belfry.log.Replica;
import dev.belfry.log.Replica.Role;
import dev.belfry.partition.Surroundings;
import dev.belfry.ring.Assignment;
import dev.belfry.timer.Timers;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A cluster member's side of the engine: tells its status, hears the others', and has each
 * partition reviewed.
 */
final class Council {
  private static final Logger LOG = LoggerFactory.getLogger(Council.class);
  private static final long REVIEW_MILLIS = 10;
  private static final long CALM_REVIEW_MILLIS = Board.ANNOUNCE_MILLIS;
  private static final long SHORT_BACKLOG = 16;
  private static final long CATCH_UP_PAUSE_MILLIS = 20;
  private static final long TAKEOVER_MILLIS = 500;

  /** How long an operator's word to seed holds. */
  private static final long RECOVERY_MILLIS = 10_000;

  private final String self;
  private final EngineSettings settings;
  private final Platform platform;
  private final Peers peers;
  private final Surroundings around;
  private final Catalog catalog;
  private final Board board;
  private final long boot;
  private final List<Seat> seats = new ArrayList<>();
  private final List<Steward> stewards = new ArrayList<>();
  private Assignment assignment = new Assignment(List.of(), List.of());
  private List<Timers.PartitionView> views = List.of();
  private List<Role> announcedRoles = List.of();
  private long serial;
  private long rebalances;
  private long recoveries;
  private boolean leaving;
  private long heirWaitUntilTicks;
  private long forcedUntilTicks = Long.MIN_VALUE;
  private long catchUpTicks = Long.MIN_VALUE;
  private long reviewedTicks = Long.MIN_VALUE;
  private boolean stirred = true;
  private long announceTicks = Long.MIN_VALUE;

  Council(
      String self,
      EngineSettings settings,
      Platform platform,
      Peers peers,
      Catalog catalog,
      Surroundings around) {
    this.self = self;
    this.settings = settings;
    this.platform = platform;
    this.peers = peers;
    this.around = around;
    this.catalog = catalog;
    this.board = new Board(self);
    this.boot = platform.random().nextLong();
    for (int id = 0; id < settings.partitions(); id++) {
      var replica =
          new Replica(id, self, peers.stream(id), catalog, platform.clocks(), platform.random());
      var seat = new Seat(id, around, replica::log, peers);
      seats.add(seat);
      stewards.add(new Steward(seat, replica, catalog, platform.listener()));
    }
  }

  List<Seat> seats() {
    return seats;
  }

  /** Returns the partitions as of the last review; none before the first. */
  List<Timers.PartitionView> views() {
    return views;
  }

  boolean cutOff(long ticksMillis) {
    return board.deaf(ticksMillis);
  }

  /** Returns whether this node came with timers that the cluster does not have yet. */
  boolean merging() {
    return catalog.stray() != null
        || stewards.stream().anyMatch(s -> s.replica().position().generation() == 0);
  }

  void layout(Set<String> members, Assignment next) {
    board.members(members);
    assignment = next;
    stirred = true;
    catchUpTicks = platform.clocks().ticksMillis() + TAKEOVER_MILLIS;
  }

  void hear(Status status) {
    if (status.holdings().size() != seats.size()) {
      return;
    }
    Status before = board.hear(status, platform.clocks().ticksMillis());
    stirred |= before == null || !status.standsAs(before);
    if (before == null) {
      announceTicks = Long.MIN_VALUE; // A newcomer should not have to wait to learn who owns what.
    } else {
      if (status.rebalances() > before.rebalances()) {
        stewards.forEach(Steward::allowMove);
      }
      if (status.recoveries() > before.recoveries()) {
        force();
      }
    }
  }

  void rebalance() {
    rebalances++;
    announceTicks = Long.MIN_VALUE;
    stewards.forEach(Steward::allowMove);
  }

  void recover() {
    recoveries++;
    announceTicks = Long.MIN_VALUE;
    force();
  }

  void leave() {
    leaving = true;
    announceTicks = Long.MIN_VALUE;
    heirWaitUntilTicks = platform.clocks().ticksMillis() + settings.stopTimeout().toMillis() / 2;
  }

  /** Returns whether this node owns nothing and is taking nothing. */
  boolean ownsNothing() {
    return stewards.stream()
        .map(s -> s.replica().role())
        .noneMatch(r -> r == Role.OWNING || r == Role.CLAIMING);
  }

  /** Does what is due, and returns in how many milliseconds there will be more. */
  long pump(long nowMillis, long ticksMillis) {
    long next = reviewedTicks + (calm() ? CALM_REVIEW_MILLIS : REVIEW_MILLIS);
    if (ticksMillis >= next) {
      reviewedTicks = ticksMillis;
      next = Long.MAX_VALUE;
      stirred = false;
      review(nowMillis, ticksMillis);
    }
    int turn = catchUpTurn(ticksMillis);
    for (int id = 0; id < stewards.size(); id++) {
      if (id != turn && canWait(id)) {
        next = Math.min(next, Math.max(catchUpTicks, ticksMillis + CATCH_UP_PAUSE_MILLIS));
        continue;
      }
      try {
        next = Math.min(next, stewards.get(id).replica().pump(ticksMillis));
      } catch (UncheckedIOException e) {
        LOG.debug("A checkpoint cannot read storage, and will try again", e);
      }
    }
    return Seat.until(next, ticksMillis);
  }

  /**
   * Copying whole partitions would take the disk and the CPU from timers, just when a death has
   * made them late. So copies of served partitions wait until the takeovers are done, and are then
   * made one at a time, a slice at a time. Returns the partition that may read a slice now, or -1.
   */
  private int catchUpTurn(long ticksMillis) {
    int turn = -1;
    for (int id = 0; id < stewards.size() && ticksMillis >= catchUpTicks; id++) {
      if (canWait(id) && (turn < 0 || backlog(id) < backlog(turn))) {
        turn = id;
      }
    }
    if (turn >= 0) {
      catchUpTicks = ticksMillis + CATCH_UP_PAUSE_MILLIS;
    }
    return turn;
  }

  /** Returns whether every partition is served and nothing has changed since the last review. */
  private boolean calm() {
    boolean calm = !stirred && !leaving && announceTicks != Long.MIN_VALUE;
    for (int id = 0; calm && id < stewards.size(); id++) {
      calm =
          views.get(id).problem() == null
              && stewards.get(id).replica().role() == announcedRoles.get(id);
    }
    return calm;
  }

  private boolean canWait(int id) {
    return backlog(id) > SHORT_BACKLOG && views.get(id).owner() != null;
  }

  private long backlog(int id) {
    return stewards.get(id).replica().backlog();
  }

  private void review(long nowMillis, long ticksMillis) {
    List<Status.Holding> holdings = stewards.stream().map(s -> s.holding(nowMillis)).toList();
    var status =
        new Status(
            self,
            boot,
            ++serial,
            leaving,
            platform.writer().fault() == null,
            rebalances,
            recoveries,
            holdings);
    List<Status> nodes = board.present();
    boolean waitForHeir =
        ticksMillis < heirWaitUntilTicks && nodes.stream().anyMatch(Status::available);
    nodes.add(status);
    var round =
        new Steward.Round(
            status,
            board,
            ticksMillis,
            settings.autobalance(),
            board.settled(ticksMillis),
            ticksMillis < forcedUntilTicks,
            waitForHeir,
            around.dispatcher().unreported() > 0);
    List<Timers.PartitionView> fresh = new ArrayList<>();
    for (int id = 0; id < stewards.size(); id++) {
      var succession =
          new Succession(
              id,
              nodes,
              Objects.requireNonNullElse(assignment.owner(id), ""),
              Objects.requireNonNullElse(assignment.standby(id), ""));
      stewards.get(id).review(succession, round);
      fresh.add(stewards.get(id).view(succession));
    }
    views = fresh;
    List<Role> roles = holdings.stream().map(Status.Holding::role).toList();
    if (ticksMillis >= announceTicks || !roles.equals(announcedRoles)) {
      announceTicks = ticksMillis + Board.ANNOUNCE_MILLIS;
      announcedRoles = roles;
      peers.announce(status.encode());
    }
  }

  private void force() {
    forcedUntilTicks = platform.clocks().ticksMillis() + RECOVERY_MILLIS;
  }
}
