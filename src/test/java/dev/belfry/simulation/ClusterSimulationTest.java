package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.codec.Feature;
import dev.belfry.promise.Promises;
import dev.belfry.promise.Violation;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/**
 * Runs the real membership, assignment, engine, partition and log classes through seeded faults,
 * and holds what their clients saw against the promises.
 */
class ClusterSimulationTest extends SeededRuns {

  @Test
  void thePromisesHoldThroughAnyMixOfFaults() {
    int[] trimsAndTakeovers = new int[2];
    forSeeds(
        300,
        cluster -> {
          suffer(cluster);
          finishCleanly(cluster);
          trimsAndTakeovers[0] += cluster.streams.trims;
          trimsAndTakeovers[1] += cluster.takeovers;
        });
    if (REPLAY == null) {
      assertThat(trimsAndTakeovers).doesNotContain(0);
    }
  }

  @Test
  void growingRollingAndShrinkingRepeatNoCallAndRefuseNoRequest() {
    forSeeds(
        50,
        cluster -> {
          begin(cluster, 1);
          for (int size = cluster.world.between(2, 5); cluster.nodes().size() < size; ) {
            cluster.add();
            cluster.world.run(cluster.world.between(0, 3_000));
          }
          cluster.settle();
          for (SimulatedNode node : cluster.running()) {
            stop(cluster, node);
            cluster.restartDead();
            cluster.world.runUntil("it is ready", 60_000, () -> ready(cluster, node));
          }
          cluster.running().stream().skip(1).forEach(node -> stop(cluster, node));
          finishCleanly(cluster);
          assertThat(cluster.clients.refusals).isEmpty();
        });
  }

  @Test
  void aFenceThatIsSwitchedOffBreaksThePromises() {
    assertThat(
            LongStream.range(0, 50)
                .boxed()
                .filter(seed -> !withWokenOwner(seed, false).isEmpty())
                .findAny())
        .isPresent()
        .hasValueSatisfying(seed -> assertThat(withWokenOwner(seed, true)).isEmpty());
  }

  @Test
  void aSeedReplaysExactly() {
    List<String> runs = new ArrayList<>();
    for (int run = 0; run < 2; run++) {
      SimulatedCluster cluster = new SimulatedCluster(7, false);
      suffer(cluster);
      runs.add(cluster.finish() + " " + cluster.world.random.nextLong());
    }
    assertThat(runs.get(1)).isEqualTo(runs.get(0));
  }

  /** Returns the violations, other than losses, after an owner was frozen past its takeover. */
  private static List<?> withWokenOwner(long seed, boolean fenced) {
    SimulatedCluster cluster = new SimulatedCluster(seed, false);
    cluster.useServers(1);
    begin(cluster, 3);
    cluster.streams.fenced = fenced;
    SimulatedNode owner = cluster.node(cluster.node("n0").topology().assignment().owner(0));
    owner.process.freeze();
    cluster.world.run(12_000);
    owner.process.wake();
    cluster.clients.history.fault(0, Long.MAX_VALUE);
    cluster.world.run(5_000);
    return Promises.check(cluster.clients.history).violations().stream()
        .filter(violation -> violation.kind() != Violation.Kind.LOST)
        .toList();
  }

  private static void begin(SimulatedCluster cluster, int nodes) {
    for (int i = 0; i < nodes; i++) {
      cluster.add();
    }
    cluster.settle();
    cluster.clients.start();
    cluster.world.run(cluster.world.between(1_000, 5_000));
  }

  private static void suffer(SimulatedCluster cluster) {
    World world = cluster.world;
    // In half the runs, each restart is an upgrade, so the step to the new format meets the faults.
    cluster.allowFormat(world.between(Feature.FIRST_FORMAT, Feature.NEWEST_FORMAT));
    begin(cluster, world.between(1, 4));
    cluster.allowFormat(Feature.NEWEST_FORMAT);
    for (int episode = 0; episode < 2; episode++) {
      long startMillis = world.now();
      if (world.chance(0.1)) {
        world.oneOf(Fault.SOLITARY).strike(cluster);
        world.run(25_000);
      } else {
        strikeRepeatedly(cluster);
      }
      Fault.heal(cluster);
      cluster.trace("healed");
      world.runUntil(
          "stops end",
          60_000,
          () -> cluster.nodes().stream().noneMatch(s -> s.stopping && s.process.alive()));

      cluster.restartDead();
      cluster.settle();
      long slackMillis = Clients.SLOWEST_CALL_MILLIS + SimulatedCluster.MAX_SKEW_MILLIS + 1_000;
      cluster.clients.history.clockFault(
          SimulatedNode.EPOCH_MILLIS + startMillis - slackMillis,
          SimulatedNode.EPOCH_MILLIS + world.now() + SimulatedCluster.MAX_SKEW_MILLIS,
          cluster.clockStepMillis);
      cluster.clockStepMillis = 0;
    }
  }

  private static void strikeRepeatedly(SimulatedCluster cluster) {
    World world = cluster.world;
    boolean disks = world.chance(0.6);
    List<Fault> faults = new ArrayList<>(List.of(Fault.values()));
    faults.removeAll(Fault.SOLITARY);
    faults.removeAll(disks ? Fault.HARM_STREAMS : Fault.HARM_DISKS);
    faults.addAll(disks ? Fault.HARM_DISKS : Fault.HARM_STREAMS);
    faults.addAll(List.of(Fault.RESTART, Fault.RESTART, Fault.HEAL, Fault.FREEZE));
    for (int left = world.between(1, 7); left > 0; left--) {
      world.oneOf(faults).strike(cluster);
      world.run(world.between(0, world.chance(0.4) ? 300 : 7_000));
    }
  }

  private static void stop(SimulatedCluster cluster, SimulatedNode node) {
    cluster.trace("stop " + node.process.identity);
    node.stop();
    cluster.world.runUntil("it has stopped", 10_000, () -> !node.process.alive());
  }

  private static boolean ready(SimulatedCluster cluster, SimulatedNode former) {
    SimulatedNode node = cluster.node(former.process.identity);
    return node.running() && node.engine().overview().notReady() == null;
  }
}
