package dev.belfry.simulation;

import java.util.List;
import java.util.function.BiConsumer;

/** What can go wrong. Each is given a running node, which not all of them need. */
enum Fault {
  KILL((cluster, node) -> node.process.kill()),
  KILL_ALL((cluster, node) -> cluster.nodes().forEach(each -> each.process.kill())),
  STOP((cluster, node) -> node.stop()),
  RESTART((cluster, node) -> cluster.restartDead()),
  JOIN(Fault::join),
  FREEZE(Fault::freeze),
  CUT_FROM_NATS((cluster, node) -> node.process.onNats = false),
  CUT_FROM_CLUSTER((cluster, node) -> node.onChannel = false),
  SPLIT(
      (cluster, node) ->
          cluster.nodes().forEach(s -> s.process.side = cluster.world.between(0, 1))),
  NATS_DOWN((cluster, node) -> cluster.nodes().forEach(each -> each.process.onNats = false)),
  NATS_FULL((cluster, node) -> cluster.streams.full = true),
  LEADER_LOST((cluster, node) -> cluster.streams.loseLeader(anyPartition(cluster), 6_000)),
  SIDE_LEADER_LOST((cluster, node) -> cluster.streams.loseSideLeader(anyPartition(cluster), 6_000)),
  SERVER_LOST(Fault::loseServer),
  MACHINE_LOST(
      (cluster, node) -> {
        node.process.freeze();
        loseServer(cluster, node);
      }),
  SERVER_SPLIT(
      (cluster, node) -> {
        if (cluster.streams.servers > 1 && cluster.streams.vanished < 0) {
          cluster.splitOff(cluster.streams.anyServer());
        }
      }),
  SIDE_DELETED((cluster, node) -> cluster.streams.deleteSide(anyPartition(cluster))),
  SIDE_PURGED((cluster, node) -> cluster.streams.purgeSide(anyPartition(cluster))),
  METADATA_LEADER_LOST((cluster, node) -> cluster.streams.metadataLeaderLost = true),
  SLOW_COMMITS((cluster, node) -> cluster.streams.commitMillis = cluster.world.between(100, 2_500)),
  BAD_NETWORK(Fault::spoilNetwork),
  DISK_FULL((cluster, node) -> node.disk.full = true),
  CLOCK_LEAP((cluster, node) -> node.skewMillis = SimulatedCluster.MAX_SKEW_MILLIS),
  CLOCK_STEP(Fault::stepClock),
  HEAL((cluster, node) -> heal(cluster)),
  POWER_LOSS(
      (cluster, node) -> {
        node.process.kill();
        node.disk.losePower();
      }),
  DISK_LOST(
      (cluster, node) -> {
        node.process.kill();
        node.disk.wipe();
      }),
  DISK_DAMAGED((cluster, node) -> node.disk.damageBlocks()),
  STREAM_DELETED((cluster, node) -> cluster.streams.delete(anyPartition(cluster))),
  STREAM_PURGED((cluster, node) -> cluster.streams.purge(anyPartition(cluster))),
  ENTRY_LOST((cluster, node) -> cluster.streams.punchHole(anyPartition(cluster))),
  TAIL_LOST(
      (cluster, node) ->
          cluster.streams.loseTail(anyPartition(cluster), cluster.world.between(1, 30)));

  /**
   * Either copy can restore the other, so one episode harms the disks or the streams, not both. A
   * newcomer is an empty disk too: alone with a deleted stream, it cannot tell it from a new one.
   */
  static final List<Fault> HARM_DISKS = List.of(POWER_LOSS, DISK_LOST, DISK_DAMAGED, JOIN);

  static final long STEP_MILLIS = 7_200_000;

  static final List<Fault> HARM_STREAMS = List.of(STREAM_DELETED);

  /** A stream that looks whole but is not can be told only by a copy that is there to object. */
  static final List<Fault> SOLITARY = List.of(STREAM_PURGED, ENTRY_LOST, TAIL_LOST);

  private final BiConsumer<SimulatedCluster, SimulatedNode> effect;

  Fault(BiConsumer<SimulatedCluster, SimulatedNode> effect) {
    this.effect = effect;
  }

  void strike(SimulatedCluster cluster) {
    cluster
        .anyRunning()
        .ifPresentOrElse(
            node -> {
              cluster.trace("FAULT " + this + " " + node.process.identity);
              effect.accept(cluster, node);
            },
            cluster::restartDead);
  }

  /** Ends every fault that lasts, but starts no node. */
  static void heal(SimulatedCluster cluster) {
    cluster.gossip.loss = 0;
    cluster.gossip.repeats = 0;
    cluster.gossip.maxDelayMillis = 5;
    cluster.streams.loss = 0;
    cluster.streams.full = false;
    cluster.streams.vanished = -1;
    cluster.streams.commitMillis = 0;
    cluster.streams.metadataLeaderLost = false;
    for (SimulatedNode node : cluster.nodes()) {
      node.disk.full = false;
      node.stepMillis = 0;
      node.onChannel = true;
      node.process.side = 0;
      node.process.wake();
      node.reconnect();
    }
  }

  private static void join(SimulatedCluster cluster, SimulatedNode node) {
    if (cluster.nodes().size() < 5) {
      cluster.add();
    }
  }

  private static void loseServer(SimulatedCluster cluster, SimulatedNode node) {
    if (cluster.streams.servers > 1 && cluster.streams.vanished < 0) {
      cluster.vanish(cluster.streams.anyServer());
    }
  }

  private static void stepClock(SimulatedCluster cluster, SimulatedNode node) {
    node.stepMillis = cluster.world.chance(0.5) ? STEP_MILLIS : -STEP_MILLIS;

    cluster.clockStepMillis = STEP_MILLIS;
    cluster.aheadMillis = Math.max(cluster.aheadMillis, node.stepMillis);
  }

  private static void freeze(SimulatedCluster cluster, SimulatedNode node) {
    node.process.freeze();
    cluster.world.after(cluster.world.between(100, 12_000), node.process::wake);
  }

  private static void spoilNetwork(SimulatedCluster cluster, SimulatedNode node) {
    cluster.gossip.loss = 0.1;
    cluster.gossip.repeats = 0.1;
    cluster.gossip.maxDelayMillis = cluster.world.between(5, 300);
    cluster.streams.loss = 0.08;
  }

  private static int anyPartition(SimulatedCluster cluster) {
    return cluster.world.random.nextInt(cluster.settings.partitions());
  }
}
