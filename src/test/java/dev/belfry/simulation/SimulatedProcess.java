package dev.belfry.simulation;

import java.util.ArrayList;
import java.util.List;

/** One life of a simulated process: it runs tasks until it is killed, and holds them if frozen. */
final class SimulatedProcess {
  final String identity;
  final String address;
  private final World world;
  private final List<Runnable> held = new ArrayList<>();
  private boolean alive = true;
  private boolean frozen;

  /** Machines talk only to those on their own side of a split. */
  int side;

  /** Whether its connection to NATS carries messages. */
  boolean onNats = true;

  SimulatedProcess(World world, String identity, String address) {
    this.world = world;
    this.identity = identity;
    this.address = address;
  }

  boolean alive() {
    return alive;
  }

  boolean frozen() {
    return frozen;
  }

  void after(long delayMillis, Runnable task) {
    world.after(delayMillis, () -> run(task));
  }

  void kill() {
    alive = false;
  }

  void freeze() {
    frozen = true;
  }

  void wake() {
    frozen = false;
    List<Runnable> due = List.copyOf(held);
    held.clear();
    due.forEach(this::run);
  }

  void run(Runnable task) {
    if (alive && frozen) {
      held.add(task);
    } else if (alive) {
      task.run();
    }
  }
}
