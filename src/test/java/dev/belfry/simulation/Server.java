package dev.belfry.simulation;

import dev.belfry.delivery.Courier;
import dev.belfry.engine.Engine;
import dev.belfry.engine.Peers;
import dev.belfry.engine.Platform;
import dev.belfry.log.LogStream;
import dev.belfry.log.LogStream.Answer;
import dev.belfry.membership.Labels;
import dev.belfry.membership.Swim;
import dev.belfry.ring.Layout;
import dev.belfry.timer.Clocks;
import dev.belfry.timer.TimerListener;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/** One run of a node: the real membership, assignment and engine, wired to simulated parts. */
final class Server implements Executor, Clocks, Peers, Courier, TimerListener {
  static final long EPOCH_MILLIS = 1_800_000_000_000L;

  final Machine machine;
  final Disk disk;
  private final Fleet fleet;
  private final World world;
  private final Gossip.Node member;
  private final long ticksOffsetNanos;
  private Engine engine;
  private Layout layout;
  private long pumpAtMillis = Long.MAX_VALUE;
  private int pumpsThisInstant;
  private long lastPumpMillis;

  long skewMillis;
  boolean onChannel = true;
  boolean stopping;

  Server(Fleet fleet, String identity, Disk disk, long skewMillis) {
    this.fleet = fleet;
    this.world = fleet.world;
    this.disk = disk;
    this.skewMillis = skewMillis;
    ticksOffsetNanos = world.random.nextInt() * 1_000_000L;
    machine = new Machine(world, identity, identity + ":3455");
    member = fleet.gossip.start(machine, nowMillis());
    member.onChange = () -> machine.after(world.between(0, 100), this::ringChanged);
    member.swim.found();
  }

  /** Returns the engine, or null until this node has joined. */
  Engine engine() {
    return engine;
  }

  Layout layout() {
    return layout;
  }

  boolean running() {
    return engine != null && machine.alive() && !stopping;
  }

  void reconnect() {
    if (!machine.onNats) {
      machine.onNats = true;
      machine.after(0, () -> member.input(Swim::reconnected));
    }
  }

  /** Does what SIGTERM does. */
  void stop() {
    stopping = true;
    execute(
        () -> {
          member.input(swim -> swim.relabel(Map.of(Labels.POINTS, "0")));
          engine.stop(() -> machine.after(5, this::exit));
          machine.after(fleet.settings.stopTimeout().toMillis(), this::exit);
        });
  }

  private void exit() {
    engine.halt();
    member.swim.leave();
    machine.kill();
  }

  private void ringChanged() {
    if (engine == null) {
      var random = new Random(world.random.nextLong());
      var platform =
          new Platform(disk.storage(), disk.writer(machine, this), this, this, this, random, this);
      engine = new Engine(machine.identity, fleet.settings, platform, this);
    }
    layout = Layout.of(member.reachable(), fleet.settings.partitions());
    engine.layout(layout.identities(), layout.assignment());
    pumpIn(0);
  }

  @Override
  public void execute(Runnable task) {
    machine.after(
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
      machine.after(delayMillis, () -> pump(atMillis));
    }
  }

  private void pump(long plannedMillis) {
    if (plannedMillis == pumpAtMillis) {
      pumpAtMillis = Long.MAX_VALUE;
      pumpsThisInstant = world.now() == lastPumpMillis ? pumpsThisInstant + 1 : 0;
      lastPumpMillis = world.now();
      if (pumpsThisInstant > 10_000) {
        throw new AssertionError(machine.identity + " spins");
      }

      pumpIn(Math.max(0, engine.pump()));
    }
  }

  @Override
  public long nowMillis() {
    return EPOCH_MILLIS + world.now() + skewMillis;
  }

  @Override
  public long ticksNanos() {
    return ticksOffsetNanos + world.now() * 1_000_000;
  }

  @Override
  public String clusterName() {
    return "simulated";
  }

  @Override
  public LogStream stream(int partition) {
    return fleet.streams.open(partition, machine, this);
  }

  @Override
  public void announce(byte[] status) {
    for (Server other : fleet.servers()) {
      if (other.engine != null && machine.onNats && other.machine.onNats && near(other)) {
        fleet.gossip.carry(() -> other.execute(() -> other.engine.hear(status)));
      }
    }
  }

  @Override
  public void call(String node, byte[] request, long timeoutMillis, Consumer<Answer<byte[]>> then) {
    Consumer<Answer<byte[]>> answer = Streams.firstOf(world, timeoutMillis, this, then);
    Server other = fleet.server(node);
    if (other.engine == null || !other.machine.alive()) {
      world.after(1, () -> answer.accept(new LogStream.Failed<>("connection refused")));
    } else if (onChannel && other.onChannel && near(other)) {
      Consumer<byte[]> reply =
          bytes -> fleet.gossip.carry(() -> answer.accept(new LogStream.Ok<>(bytes)));
      fleet.gossip.carry(() -> other.execute(() -> other.engine.serve(request, reply)));
    }
  }

  private boolean near(Server other) {
    return other.machine.side == machine.side;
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
  public void deliver(List<? extends Call> calls) {
    calls.forEach(call -> fleet.clients.receive(call, this));
  }

  @Override
  public void acquired(int partition, boolean planned) {
    fleet.trace(machine.identity + " owns partition " + partition);
    fleet.takeovers += planned ? 0 : 1;
  }

  @Override
  public void released(int partition) {
    fleet.trace(machine.identity + " lost partition " + partition);
  }
}
