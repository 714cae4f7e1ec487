package dev.belfry.simulation;

import java.util.List;
import java.util.function.BiConsumer;

/** What can go wrong. Each is given a running node, which not all of them need. */
enum Fault {
  KILL((fleet, server) -> server.machine.kill()),
  KILL_ALL((fleet, server) -> fleet.servers().forEach(each -> each.machine.kill())),
  STOP((fleet, server) -> server.stop()),
  RESTART((fleet, server) -> fleet.restartDead()),
  JOIN(Fault::join),
  FREEZE(Fault::freeze),
  CUT_FROM_NATS((fleet, server) -> server.machine.onNats = false),
  CUT_FROM_PEERS((fleet, server) -> server.onChannel = false),
  SPLIT(
      (fleet, server) -> fleet.servers().forEach(s -> s.machine.side = fleet.world.between(0, 1))),
  NATS_DOWN((fleet, server) -> fleet.servers().forEach(each -> each.machine.onNats = false)),
  NATS_FULL((fleet, server) -> fleet.streams.full = true),
  LEADER_LOST((fleet, server) -> fleet.streams.loseLeader(anyPartition(fleet), 6_000)),
  BAD_NETWORK(Fault::spoilNetwork),
  DISK_FULL((fleet, server) -> server.disk.full = true),
  CLOCK_LEAP((fleet, server) -> server.skewMillis = Fleet.MAX_SKEW_MILLIS),
  HEAL((fleet, server) -> heal(fleet)),
  POWER_LOSS(
      (fleet, server) -> {
        server.machine.kill();
        server.disk.losePower();
      }),
  DISK_LOST(
      (fleet, server) -> {
        server.machine.kill();
        server.disk.wipe();
      }),
  STREAM_DELETED((fleet, server) -> fleet.streams.delete(anyPartition(fleet))),
  STREAM_PURGED((fleet, server) -> fleet.streams.purge(anyPartition(fleet))),
  TAIL_LOST(
      (fleet, server) -> fleet.streams.loseTail(anyPartition(fleet), fleet.world.between(1, 30)));

  /**
   * Either copy can restore the other, so one episode harms the disks or the streams, not both. A
   * newcomer is an empty disk too: alone with a deleted stream, it cannot tell it from a new one.
   */
  static final List<Fault> HARM_DISKS = List.of(POWER_LOSS, DISK_LOST, JOIN);

  static final List<Fault> HARM_STREAMS = List.of(STREAM_DELETED);

  /** A stream that looks whole but is not can be told only by a copy that is there to object. */
  static final List<Fault> SOLITARY = List.of(STREAM_PURGED, TAIL_LOST);

  private final BiConsumer<Fleet, Server> effect;

  Fault(BiConsumer<Fleet, Server> effect) {
    this.effect = effect;
  }

  void strike(Fleet fleet) {
    fleet
        .anyRunning()
        .ifPresentOrElse(
            server -> {
              fleet.trace("FAULT " + this + " " + server.machine.identity);
              effect.accept(fleet, server);
            },
            fleet::restartDead);
  }

  /** Ends every fault that lasts, but starts no node. */
  static void heal(Fleet fleet) {
    fleet.gossip.loss = 0;
    fleet.gossip.repeats = 0;
    fleet.gossip.maxDelayMillis = 5;
    fleet.streams.loss = 0;
    fleet.streams.full = false;
    for (Server server : fleet.servers()) {
      server.disk.full = false;
      server.onChannel = true;
      server.machine.side = 0;
      server.machine.wake();
      server.reconnect();
    }
  }

  private static void join(Fleet fleet, Server server) {
    if (fleet.servers().size() < 5) {
      fleet.add();
    }
  }

  private static void freeze(Fleet fleet, Server server) {
    server.machine.freeze();
    fleet.world.after(fleet.world.between(100, 12_000), server.machine::wake);
  }

  private static void spoilNetwork(Fleet fleet, Server server) {
    fleet.gossip.loss = 0.1;
    fleet.gossip.repeats = 0.1;
    fleet.gossip.maxDelayMillis = fleet.world.between(5, 300);
    fleet.streams.loss = 0.08;
  }

  private static int anyPartition(Fleet fleet) {
    return fleet.world.random.nextInt(fleet.settings.partitions());
  }
}
