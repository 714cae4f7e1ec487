package dev.belfry.simulation;

import dev.belfry.cluster.ring.Assignment;
import dev.belfry.config.Settings;
import dev.belfry.engine.EngineSettings;
import dev.belfry.engine.delivery.DeliveryGateway;
import dev.belfry.promise.Promises;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Timers.PartitionView;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;

/** A whole simulated cluster: its nodes, the NATS between them, and its clients. */
final class SimulatedCluster {
  static final int MAX_SKEW_MILLIS = 2_000;
  private static final long PATIENCE_MILLIS = 90_000;

  final World world;

  /** The settings of the nodes that start from now on. */
  EngineSettings settings;

  final Gossip gossip;
  final SimulatedJetStream streams;
  final Clients clients;
  int takeovers;

  /** Takes the calls in place of the clients' receiver, if it is set. */
  Consumer<DeliveryGateway.PendingDelivery> receiver;

  /** Hears of each timer whose attempt has started. */
  Consumer<Timer> onStart = timer -> {};

  /** Whether nodes that start from now on may have a skewed clock. */
  boolean skewed = true;

  /**
   * How far ahead, beyond its skew, any clock has been: timers that it made due may have been
   * called.
   */
  long aheadMillis;

  /** By how much a clock was stepped in the current episode of faults, or 0. */
  long clockStepMillis;

  private final Map<String, SimulatedNode> nodes = new TreeMap<>();
  private final Settings given;
  private final boolean tracing;

  SimulatedCluster(long seed, boolean tracing) {
    this.tracing = tracing;
    world = new World(seed);
    given = Settings.of(Map.of("cluster:partitions", world.between(1, 5), "history:count", 100));
    settings = EngineSettings.from(given);
    gossip = new Gossip(world);
    streams = new SimulatedJetStream(world, settings.partitions());
    clients = new Clients(this);
    useServers(world.chance(0.7) ? 3 : 1);
  }

  /** Sets the number of NATS servers, before any node starts. */
  void useServers(int count) {
    streams.servers = count;
    clients.history.sideStreams(count > 1);
  }

  /** Silences a NATS server. Its nodes move to another, as soon as their keepalives show that. */
  void vanish(int server) {
    streams.vanish(server);
    for (SimulatedNode node : nodes()) {
      if (node.server == server && node.process.onNats) {
        node.process.onNats = false;
        node.onSpare = true;
        node.server = (server + 1) % streams.servers;
        node.process.after(world.between(300, 550), node::reconnect);
      }
    }
  }

  /**
   * Cuts a NATS server off from its peers. Its nodes still hear themselves and each other, but
   * reach no stream, until their keepalives or JetStream's failures make them move.
   */
  void splitOff(int server) {
    streams.vanish(server);
    for (SimulatedNode node : nodes()) {
      if (node.server == server && node.process.onNats && node.process.side == 0) {
        node.process.side = 1;
        node.server = (server + 1) % streams.servers;
        node.process.after(
            world.between(300, 3_500),
            () -> {
              node.process.side = 0;
              node.process.onNats = false;
              node.reconnect();
            });
      }
    }
  }

  /** Sets {@code cluster:format} for the nodes that start from now on. */
  void allowFormat(int format) {
    settings = EngineSettings.from(given.with("cluster:format", format));
  }

  /** Returns the latest run of each node, alive or not. */
  Collection<SimulatedNode> nodes() {
    return nodes.values();
  }

  SimulatedNode node(String identity) {
    return nodes.get(identity);
  }

  List<SimulatedNode> running() {
    return nodes().stream().filter(SimulatedNode::running).toList();
  }

  Optional<SimulatedNode> anyRunning() {
    List<SimulatedNode> running = running();
    return running.isEmpty() ? Optional.empty() : Optional.of(world.oneOf(running));
  }

  void add() {
    start("n" + nodes.size(), new SimulatedDisk(world));
  }

  /** Starts every node that is not running, on its old disk. */
  void restartDead() {
    List.copyOf(nodes()).stream()
        .filter(node -> !node.process.alive())
        .forEach(node -> restart(node.process.identity));
  }

  void restart(String identity) {
    start(identity, node(identity).disk);
  }

  private void start(String identity, SimulatedDisk disk) {
    trace("start " + identity);
    int skewMillis =
        !skewed || world.chance(0.5) ? 0 : world.between(-MAX_SKEW_MILLIS, MAX_SKEW_MILLIS);
    nodes.put(identity, new SimulatedNode(this, identity, disk, skewMillis));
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
                nodes().stream().filter(node -> node.process.alive()).allMatch(this::settled);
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
        .flatMap(node -> node.engine().overview().partitions().stream())
        .allMatch(view -> view.owner() != null && view.pending() == 0);
  }

  String describe() {
    var text = new StringBuilder();
    running().forEach(s -> text.append(s.process.identity + ": " + s.engine().overview() + "\n"));
    return text.toString();
  }

  void trace(String event) {
    if (tracing) {
      System.out.println(world.now() + " " + event);
    }
  }

  private boolean settled(SimulatedNode node) {
    if (!node.running() || node.disk.damaged() || node.engine().overview().notReady() != null) {
      return false;
    }
    Assignment wanted = node.topology().assignment();
    for (PartitionView view : node.engine().overview().partitions()) {
      boolean warm = view.standby() != null || wanted.standby(view.id()) == null;
      if (view.problem() != null || !warm || !wanted.owner(view.id()).equals(view.owner())) {
        return false;
      }
    }
    return true;
  }
}
