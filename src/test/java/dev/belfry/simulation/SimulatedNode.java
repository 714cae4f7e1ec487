package dev.belfry.simulation;

import dev.belfry.cluster.membership.KeepaliveDetector;
import dev.belfry.cluster.membership.Labels;
import dev.belfry.cluster.membership.Swim;
import dev.belfry.cluster.ring.Topology;
import dev.belfry.codec.Clocks;
import dev.belfry.engine.Engine;
import dev.belfry.engine.EngineEnvironment;
import dev.belfry.engine.EngineSettings;
import dev.belfry.engine.delivery.DeliveryGateway;
import dev.belfry.engine.delivery.DeliveryGateway.PendingDelivery;
import dev.belfry.engine.routing.ClusterGateway;
import dev.belfry.problem.Problems;
import dev.belfry.replication.LogStream;
import dev.belfry.replication.LogStream.Result;
import dev.belfry.replication.side.SideStream;
import dev.belfry.spi.Delivery;
import dev.belfry.testing.Heaps;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.TimerListener;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/** One run of a node: the real membership, assignment and engine, wired to simulated parts. */
final class SimulatedNode
    implements Executor, Clocks, ClusterGateway, DeliveryGateway, TimerListener {
  static final long EPOCH_MILLIS = 1_800_000_000_000L;

  final SimulatedProcess process;
  final SimulatedDisk disk;
  final Problems problems = new Problems();
  final EngineSettings settings;
  private final SimulatedCluster cluster;
  private final World world;
  private final Gossip.Node member;
  private final long monotonicOffsetNanos;
  private final Map<String, Long> decidedMillis = new HashMap<>();
  private final KeepaliveDetector keepalives;
  private Engine engine;
  private Topology topology;
  private long pumpAtMillis = Long.MAX_VALUE;
  private int pumpsThisInstant;
  private long lastPumpMillis;

  long skewMillis;

  /** How far its clock is wrong, beyond its skew. */
  long stepMillis;

  boolean onChannel = true;

  /** Whether its NATS server has vanished, and only its spare connection works. */
  boolean onSpare;

  /** The NATS server that it is connected to. */
  int server;

  boolean stopping;
  int callsMade;

  /** The latest time at which it decided on a call that it then made. */
  long lastStartMillis;

  SimulatedNode(SimulatedCluster cluster, String identity, SimulatedDisk disk, long skewMillis) {
    this.cluster = cluster;
    this.world = cluster.world;
    this.disk = disk;
    this.settings = cluster.settings;
    this.skewMillis = skewMillis;
    monotonicOffsetNanos = world.random.nextInt() * 1_000_000L;
    process = new SimulatedProcess(world, identity, identity + ":3455");
    member = cluster.gossip.start(process, nowMillis());
    member.onChange = () -> process.after(world.between(0, 100), this::ringChanged);
    member.swim.found();
    server = cluster.streams.anyServer();
    keepalives =
        new KeepaliveDetector(
            identity, settings.failoverTimeout(), nodes -> execute(() -> engine.onSuspects(nodes)));
    process.after(world.between(1, (int) KeepaliveDetector.INTERVAL_MILLIS), this::sendKeepalive);
  }

  private void sendKeepalive() {
    process.after(KeepaliveDetector.INTERVAL_MILLIS, this::sendKeepalive);
    long serial = keepalives.nextSerial();
    for (SimulatedNode other : cluster.nodes()) {
      if (other.engine != null && hasKeepalives() && other.hasKeepalives() && near(other)) {
        cluster.gossip.carry(
            () -> other.process.run(() -> other.keepalives.heard(process.identity, serial)));
      }
    }
  }

  private boolean hasKeepalives() {
    return process.onNats || onSpare;
  }

  /** Returns the engine, or null until this node has joined. */
  Engine engine() {
    return engine;
  }

  Topology topology() {
    return topology;
  }

  boolean running() {
    return engine != null && process.alive() && !stopping;
  }

  void reconnect() {
    onSpare = false;
    if (!process.onNats) {
      cluster.streams.disconnect(process);
      process.onNats = true;
      process.after(0, () -> member.input(Swim::reconnected));
    }
  }

  /** Does what SIGTERM does. */
  void stop() {
    stopping = true;
    execute(
        () -> {
          member.input(swim -> swim.relabel(Map.of(Labels.POINTS, "0")));
          engine.stop(() -> process.after(5, this::exit));
          process.after(cluster.settings.stopTimeout().toMillis(), this::exit);
        });
  }

  private void exit() {
    engine.halt();
    member.swim.leave();
    process.kill();
  }

  private void ringChanged() {
    if (engine == null) {
      var random = new Random(world.random.nextLong());
      var environment =
          new EngineEnvironment(
              disk.storage(),
              disk.writer(process, this),
              this,
              this,
              problems,
              Heaps.budgets(256),
              this,
              random,
              this);
      engine = new Engine(process.identity, settings, environment, this);
    }
    topology = Topology.of(member.reachable(), cluster.settings.partitions());
    engine.onTopology(topology.identities(), topology.assignment());
    pumpIn(0);
  }

  @Override
  public void execute(Runnable task) {
    process.after(
        0,
        () -> {
          task.run();
          pumpIn(0);
        });
  }

  private void pumpIn(long delayMillis) {
    long atMillis = world.now() + delayMillis;
    if (atMillis < pumpAtMillis) {
      pumpAtMillis = atMillis;
      process.after(delayMillis, () -> pump(atMillis));
    }
  }

  private void pump(long plannedMillis) {
    if (plannedMillis == pumpAtMillis) {
      pumpAtMillis = Long.MAX_VALUE;
      pumpsThisInstant = world.now() == lastPumpMillis ? pumpsThisInstant + 1 : 0;
      lastPumpMillis = world.now();
      if (pumpsThisInstant > 10_000) {
        throw new AssertionError(process.identity + " spins");
      }

      pumpIn(Math.max(0, engine.pump()));
    }
  }

  @Override
  public long nowMillis() {
    return EPOCH_MILLIS + world.now() + skewMillis + stepMillis;
  }

  @Override
  public long monotonicNanos() {
    return monotonicOffsetNanos + world.now() * 1_000_000;
  }

  @Override
  public String clusterName() {
    return "simulated";
  }

  @Override
  public LogStream stream(int partition) {
    return cluster.streams.open(partition, process, this);
  }

  @Override
  public SideStream sideStream(int partition) {
    return cluster.streams.openSide(partition, process, this);
  }

  @Override
  public void sendHeartbeat(byte[] status) {
    for (SimulatedNode other : cluster.nodes()) {
      if (other.engine != null && process.onNats && other.process.onNats && near(other)) {
        cluster.gossip.carry(() -> other.execute(() -> other.engine.onHeartbeat(status)));
      }
    }
  }

  @Override
  public void call(
      String identity, byte[] request, long timeoutMillis, Consumer<Result<byte[]>> then) {
    Consumer<Result<byte[]>> answer = SimulatedJetStream.firstOf(world, timeoutMillis, this, then);
    SimulatedNode other = cluster.node(identity);
    if (other.engine == null || !other.process.alive()) {
      world.after(1, () -> answer.accept(new LogStream.Failed<>("connection refused")));
    } else if (onChannel && other.onChannel && near(other)) {
      Consumer<byte[]> reply =
          bytes -> cluster.gossip.carry(() -> answer.accept(new LogStream.Ok<>(bytes)));
      cluster.gossip.carry(() -> other.execute(() -> other.engine.serve(request, reply)));
    }
  }

  private boolean near(SimulatedNode other) {
    return other.process.side == process.side;
  }

  @Override
  public boolean has(String transport) {
    return true;
  }

  @Override
  public long deadlineMillis() {
    return Clients.SLOWEST_CALL_MILLIS;
  }

  @Override
  public void deliver(List<? extends PendingDelivery> calls) {
    callsMade += calls.size();
    calls.forEach(
        cluster.receiver != null ? cluster.receiver : call -> cluster.clients.receive(call, this));
  }

  /** Returns when a call starts: now, unless the clock was corrected while its record committed. */
  long callMillis(Delivery call) {
    Long decided = decidedMillis.remove(call.id());
    return decided != null && decided > nowMillis() + Fault.STEP_MILLIS / 2 ? decided : nowMillis();
  }

  @Override
  public void started(Timer timer, long nowMillis) {
    cluster.onStart.accept(timer);
    lastStartMillis = Math.max(lastStartMillis, timer.firing().startedMillis());
    decidedMillis.put(timer.firing().deliveryId().toString(), timer.firing().startedMillis());
  }

  @Override
  public void acquired(int partition, boolean planned) {
    cluster.trace(process.identity + " owns partition " + partition);
    cluster.takeovers += planned ? 0 : 1;
  }

  @Override
  public void released(int partition) {
    cluster.trace(process.identity + " lost partition " + partition);
  }
}
