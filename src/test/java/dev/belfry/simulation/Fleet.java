package dev.belfry.simulation;

import dev.belfry.config.Settings;
import dev.belfry.engine.EngineSettings;
import dev.belfry.promise.Promises;
import dev.belfry.ring.Assignment;
import dev.belfry.timer.Timers.PartitionView;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** A whole simulated cluster: its nodes, the NATS between them, and its clients. */
final class Fleet {
  static final int MAX_SKEW_MILLIS = 2_000;
  private static final long PATIENCE_MILLIS = 90_000;

  final World world;
  final EngineSettings settings;
  final Gossip gossip;
  final Streams streams;
  final Clients clients;
  int takeovers;

  private final Map<String, Server> servers = new TreeMap<>();
  private final boolean tracing;

  Fleet(long seed, boolean tracing) {
    this.tracing = tracing;
    world = new World(seed);
    settings =
        EngineSettings.from(
            Settings.of(Map.of("cluster:partitions", world.between(1, 5), "history:count", 100)));
    gossip = new Gossip(world);
    streams = new Streams(world, settings.partitions());
    clients = new Clients(this);
  }

  /** Returns the latest run of each node, alive or not. */
  Collection<Server> servers() {
    return servers.values();
  }

  Server server(String identity) {
    return servers.get(identity);
  }

  List<Server> running() {
    return servers().stream().filter(Server::running).toList();
  }

  Optional<Server> anyRunning() {
    List<Server> running = running();
    return running.isEmpty() ? Optional.empty() : Optional.of(world.oneOf(running));
  }

  void add() {
    start("n" + servers.size(), new Disk(world));
  }

  /** Starts every node that is not running, on its old disk. */
  void restartDead() {
    List.copyOf(servers()).stream()
        .filter(server -> !server.machine.alive())
        .forEach(server -> restart(server.machine.identity));
  }

  void restart(String identity) {
    start(identity, server(identity).disk);
  }

  private void start(String identity, Disk disk) {
    trace("start " + identity);
    int skewMillis = world.chance(0.5) ? 0 : world.between(-MAX_SKEW_MILLIS, MAX_SKEW_MILLIS);
    servers.put(identity, new Server(this, identity, disk, skewMillis));
  }

  /** Runs until every partition is where the ring wants it, with its standby warm, and stays so. */
  void settle() {
    long[] unsettledAt = {world.now()};
    try {
      world.runUntil(
          "the cluster settles",
          PATIENCE_MILLIS,
          () -> {
            boolean settled =
                servers().stream().filter(server -> server.machine.alive()).allMatch(this::settled);
            unsettledAt[0] = settled ? unsettledAt[0] : world.now();
            return world.now() - unsettledAt[0] > 1_000;
          });
    } catch (AssertionError e) {
      throw new AssertionError(e.getMessage() + "\n" + describe(), e);
    }
    trace("settled");
  }

  /** Stops the clients, runs until no timer is left, and judges all that happened. */
  Promises finish() {
    clients.stop();
    long deadline = world.now() + PATIENCE_MILLIS;
    do {
      world.run(2_000);
    } while (world.now() < deadline && !idle());
    return Promises.check(clients.history);
  }

  boolean idle() {
    return running().stream()
        .flatMap(server -> server.engine().overview().partitions().stream())
        .allMatch(view -> view.owner() != null && view.pending() == 0);
  }

  String describe() {
    var text = new StringBuilder();
    running().forEach(s -> text.append(s.machine.identity + ": " + s.engine().overview() + "\n"));
    return text.toString();
  }

  void trace(String event) {
    if (tracing) {
      System.out.println(world.now() + " " + event);
    }
  }

  private boolean settled(Server server) {
    if (!server.running() || server.engine().overview().notReady() != null) {
      return false;
    }
    Assignment wanted = server.layout().assignment();
    for (PartitionView view : server.engine().overview().partitions()) {
      boolean warm = view.standby() != null || wanted.standby(view.id()) == null;
      if (view.problem() != null || !warm || !wanted.owner(view.id()).equals(view.owner())) {
        return false;
      }
    }
    return true;
  }
}
