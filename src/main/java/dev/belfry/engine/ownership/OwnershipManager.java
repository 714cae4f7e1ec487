package dev.belfry.engine.ownership;

import dev.belfry.cluster.ring.Assignment;
import dev.belfry.codec.Clocks;
import dev.belfry.engine.partition.PartitionContext;
import dev.belfry.engine.partition.SideCaller;
import dev.belfry.engine.routing.ClusterGateway;
import dev.belfry.engine.routing.PartitionRouter;
import dev.belfry.logging.Loggers;
import dev.belfry.problem.Problem;
import dev.belfry.replication.Replica;
import dev.belfry.replication.Replica.Role;
import dev.belfry.replication.ReplicaCatalog;
import dev.belfry.storage.StorageWriter;
import dev.belfry.timer.command.Timers;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * A cluster member's side of the engine: sends its heartbeat, receives the others', and has each
 * partition's {@link PartitionOwnership} review who should own it.
 */
public final class OwnershipManager {
  private static final Logger LOG = Loggers.of(OwnershipManager.class);
  private static final long REVIEW_MILLIS = 10;
  private static final long STABLE_REVIEW_MILLIS = HeartbeatTracker.HEARTBEAT_MILLIS;
  private static final long SHORT_BACKLOG = 16;
  private static final long CATCH_UP_PAUSE_MILLIS = 20;
  private static final long TAKEOVER_MILLIS = 500;

  /**
   * For how long after {@link #recover} a lost stream is seeded without waiting for absent nodes.
   */
  private static final long RECOVERY_MILLIS = 10_000;

  private final String self;
  private final OwnershipSettings settings;
  private final ClusterGateway cluster;
  private final PartitionContext context;
  private final ReplicaCatalog catalog;
  private final HeartbeatTracker heartbeats;
  private final FormatAgreement formats;
  private final StoreRebuild rebuild;
  private final long boot;
  private final List<PartitionRouter> routers = new ArrayList<>();
  private final List<PartitionOwnership> controllers = new ArrayList<>();
  private Assignment assignment = new Assignment(List.of(), List.of());
  private List<Timers.PartitionView> views = List.of();
  private List<Role> announcedRoles = List.of();
  private long serial;
  private long rebalances;
  private long recoveries;
  private boolean leaving;
  private StopSchedule stop = StopSchedule.NOT_STOPPING;
  private @Nullable String unsettled = "this node is starting";
  private long forcedUntilMonotonic = Long.MIN_VALUE;
  private long catchUpMonotonic = Long.MIN_VALUE;
  private long reviewedMonotonic = Long.MIN_VALUE;
  private boolean dirty = true;
  private long nextHeartbeatMonotonic = Long.MIN_VALUE;

  public OwnershipManager(
      String self,
      OwnershipSettings settings,
      ClusterGateway cluster,
      StorageWriter writer,
      ReplicaCatalog catalog,
      PartitionContext context) {
    this.self = self;
    this.settings = settings;
    this.cluster = cluster;
    this.context = context;
    this.catalog = catalog;
    this.heartbeats = new HeartbeatTracker(self);
    this.formats =
        new FormatAgreement(
            self,
            settings.format(),
            catalog,
            context.partitions(),
            context.clocks().monotonicMillis());
    this.rebuild = new StoreRebuild(writer, catalog, controllers);
    this.boot = context.random().nextLong();
    for (int id = 0; id < context.partitions(); id++) {
      var replica =
          new Replica(id, self, cluster.stream(id), catalog, context.clocks(), context.random());
      int partition = id;
      var side =
          new SideCaller(
              id,
              cluster.sideStream(id),
              () -> controllers.get(partition).stall(),
              settings.failoverTimeout(),
              context);
      var router = new PartitionRouter(id, context, replica::log, cluster, side);
      routers.add(router);
      controllers.add(new PartitionOwnership(router, replica, catalog, context.listener()));
    }
  }

  public List<PartitionRouter> routers() {
    return routers;
  }

  /** Returns the partitions as of the last review; none before the first. */
  public List<Timers.PartitionView> views() {
    return views;
  }

  /** Returns why no node should be stopped just now, or null. */
  public @Nullable String unsettled() {
    return unsettled;
  }

  public Timers.FormatView format() {
    return formats.view();
  }

  public boolean cutOff(long monotonicMillis) {
    return heartbeats.isolated(monotonicMillis);
  }

  /** Returns whether this node came with timers that the cluster does not have yet. */
  public boolean merging() {
    return catalog.unmerged() != null
        || controllers.stream().anyMatch(s -> s.replica().position().generation() == 0);
  }

  public void onTopology(Set<String> members, Assignment next) {
    heartbeats.members(members);
    members.forEach(member -> formats.heardOf(member, context.clocks().monotonicMillis()));
    assignment = next;
    dirty = true;
    catchUpMonotonic = context.clocks().monotonicMillis() + TAKEOVER_MILLIS;
  }

  public void onSuspects(Set<String> nodes) {
    heartbeats.suspects(nodes);
    dirty = true;
    catchUpMonotonic = context.clocks().monotonicMillis() + TAKEOVER_MILLIS;
  }

  public void onHeartbeat(Heartbeat heartbeat) {
    if (heartbeat.replicas().size() != routers.size()) {
      return;
    }
    Heartbeat before = heartbeats.record(heartbeat, context.clocks().monotonicMillis());
    if (heartbeat.sentMillis() != 0 && !heartbeat.node().equals(self)) {
      context
          .clockMonitor()
          .heard(heartbeat.node(), heartbeat.sentMillis(), context.clocks().monotonicMillis());
    }
    context.limiter().shared().heard(heartbeat.node(), heartbeat.demands());
    dirty |= before == null || !heartbeat.sameRolesAs(before);
    if (before == null) {
      // A newcomer should not have to wait to learn who owns what.
      nextHeartbeatMonotonic = Long.MIN_VALUE;
    } else {
      if (heartbeat.rebalances() > before.rebalances()) {
        controllers.forEach(PartitionOwnership::allowMove);
      }
      if (heartbeat.recoveries() > before.recoveries()) {
        force();
      }
      if (heartbeat.format().upgrades() > before.format().upgrades()) {
        formats.forgetAbsent();
      }
    }
  }

  public void rebalance() {
    rebalances++;
    nextHeartbeatMonotonic = Long.MIN_VALUE;
    controllers.forEach(PartitionOwnership::allowMove);
  }

  public void recover() {
    recoveries++;
    nextHeartbeatMonotonic = Long.MIN_VALUE;
    force();
  }

  public void upgrade() {
    formats.upgrade();
    nextHeartbeatMonotonic = Long.MIN_VALUE;
  }

  public void leave() {
    leaving = true;
    nextHeartbeatMonotonic = Long.MIN_VALUE;
    stop =
        StopSchedule.from(
            context.clocks().monotonicMillis(),
            settings.stopTimeout(),
            context.dispatcher().deadlineMillis());
  }

  /** Returns whether this node owns nothing and is taking nothing. */
  public boolean ownsNothing() {
    return controllers.stream().noneMatch(PartitionOwnership::ownsOrClaims);
  }

  /** Does what is due, and returns the delay until there is more. */
  public long pump(long nowMillis, long monotonicMillis) {
    long reviewMillis = stable() ? STABLE_REVIEW_MILLIS : REVIEW_MILLIS;
    long wait = Clocks.until(reviewedMonotonic + reviewMillis, monotonicMillis);
    if (wait == 0) {
      reviewedMonotonic = monotonicMillis;
      wait = Clocks.NEVER;
      dirty = false;
      review(nowMillis, monotonicMillis);
    }
    int catchingUp = nextToCatchUp(monotonicMillis);
    for (int id = 0; id < controllers.size(); id++) {
      if (id != catchingUp && canWait(id)) {
        long pause = Clocks.until(catchUpMonotonic, monotonicMillis);
        wait = Math.min(wait, Math.max(pause, CATCH_UP_PAUSE_MILLIS));
        continue;
      }
      try {
        wait = Math.min(wait, controllers.get(id).replica().pump(monotonicMillis));
      } catch (UncheckedIOException e) {
        LOG.debug("A checkpoint cannot read storage, and will try again", e);
      }
    }
    return wait;
  }

  /**
   * Copying whole partitions would take the disk and the CPU from timers, just when a death has
   * made them late. So copies of served partitions wait until the takeovers are done, and are then
   * made one at a time, a slice at a time. Returns the partition that may read a slice now, or -1.
   */
  private int nextToCatchUp(long monotonicMillis) {
    int chosen = -1;
    for (int id = 0; id < controllers.size() && monotonicMillis >= catchUpMonotonic; id++) {
      if (canWait(id) && (chosen < 0 || backlog(id) < backlog(chosen))) {
        chosen = id;
      }
    }
    if (chosen >= 0) {
      catchUpMonotonic = monotonicMillis + CATCH_UP_PAUSE_MILLIS;
    }
    return chosen;
  }

  /** Returns whether every partition is served and nothing has changed since the last review. */
  private boolean stable() {
    boolean stable = !dirty && !leaving && nextHeartbeatMonotonic != Long.MIN_VALUE;
    for (int id = 0; stable && id < controllers.size(); id++) {
      stable =
          views.get(id).problem() == null
              && controllers.get(id).replica().role() == announcedRoles.get(id);
    }
    return stable;
  }

  private boolean canWait(int id) {
    return backlog(id) > SHORT_BACKLOG
        && views.get(id).owner() != null
        && !controllers.get(id).successorAwaited();
  }

  private long backlog(int id) {
    return controllers.get(id).replica().backlog();
  }

  private void review(long nowMillis, long monotonicMillis) {
    rebuild.review(() -> merging() || cutOff(monotonicMillis), monotonicMillis);
    for (PartitionOwnership controller : controllers) {
      Replica replica = controller.replica();
      if (replica.position().generation() > 0) {
        formats.logHas(replica.format());
        replica.lastWriters().forEach(node -> formats.heardOf(node, monotonicMillis));
      }
    }
    List<Heartbeat.ReplicaStatus> replicas =
        controllers.stream().map(s -> s.status(nowMillis)).toList();
    var heartbeat =
        new Heartbeat(
            self,
            boot,
            ++serial,
            leaving,
            rebuild.fit(routers.stream().anyMatch(PartitionRouter::unreadable), monotonicMillis)
                && context.clockMonitor().fault() == null,
            rebalances,
            recoveries,
            replicas,
            formats.status(),
            nowMillis,
            PartitionProblems.ids(controllers, PartitionOwnership::ownsWithoutSideStream),
            context.limiter().shared().demands());
    List<Heartbeat> nodes = heartbeats.present();
    context.clockMonitor().keepOnly(nodes.stream().map(Heartbeat::node).toList());
    nodes.replaceAll(node -> node.format().reads() < formats.current() ? node.asUnfit() : node);
    boolean waitForSuccessor =
        monotonicMillis < stop.serveUntilMonotonic()
            && nodes.stream().anyMatch(Heartbeat::available);
    nodes.add(heartbeat);
    boolean settled = heartbeats.settled(monotonicMillis);
    formats.review(nodes, settled, monotonicMillis);
    // A running node of release 1.0.0 does not report that it is too old, so the others do.
    context.problems().set(Problem.OUTDATED_MEMBER, formats.outdated(nodes));
    int format =
        nodes.stream().anyMatch(Heartbeat::hasReplicatedData)
            ? formats.target(monotonicMillis)
            : formats.forNewCluster();
    var review =
        new PartitionOwnership.Review(
            heartbeat,
            heartbeats,
            monotonicMillis,
            format,
            settings,
            settled,
            monotonicMillis < forcedUntilMonotonic,
            waitForSuccessor,
            monotonicMillis >= stop.fireUntilMonotonic(),
            context.dispatcher().unreported() > 0);
    unsettled =
        settled ? heartbeats.whoIsChanging(nodes) : "this node has not heard from the others yet";
    List<Timers.PartitionView> fresh = new ArrayList<>();
    List<Heartbeat> heard =
        nodes.stream().filter(node -> !heartbeats.isSuspect(node.node())).toList();
    for (int id = 0; id < controllers.size(); id++) {
      var view = OwnershipView.of(id, heard, assignment, heartbeats.silent());
      controllers.get(id).review(view, review);
      unsettled = unsettled != null ? unsettled : view.unsettled(settings.autobalance());
      fresh.add(controllers.get(id).describe(view));
    }
    views = fresh;
    PartitionProblems.report(controllers, context.problems(), monotonicMillis);
    List<Role> roles = replicas.stream().map(Heartbeat.ReplicaStatus::role).toList();
    if (monotonicMillis >= nextHeartbeatMonotonic || !roles.equals(announcedRoles)) {
      nextHeartbeatMonotonic = monotonicMillis + HeartbeatTracker.HEARTBEAT_MILLIS;
      announcedRoles = roles;
      cluster.sendHeartbeat(heartbeat.encode());
    }
  }

  private void force() {
    forcedUntilMonotonic = context.clocks().monotonicMillis() + RECOVERY_MILLIS;
  }
}
