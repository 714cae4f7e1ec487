package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.promise.Promises;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * Three nodes and three NATS servers fall silent in turn, while timers are cancelled as they fall
 * due.
 */
class MachineLossTest extends SeededRuns {
  private static final int LOAD_MILLIS = 12_000;

  @Test
  void callsAreOnTimeWhicheverNodeOrServerVanishes() {
    forSeeds(
        30,
        cluster -> {
          World world = cluster.world;
          begin(cluster);
          double dice = world.random.nextDouble();
          if (dice < 0.75) {
            cluster.vanish(cluster.streams.anyServer());
          }
          if (dice > 0.25) {
            owner(cluster).process.freeze();
          }
          markFault(cluster);
          cluster.nodes().forEach(node -> node.disk.stallCount = 0);
          world.run(1_500);
          // A survivor whose own disk stalls during the takeover is that much later.
          int stalls =
              cluster.nodes().stream().mapToInt(node -> node.disk.stallCount).max().orElseThrow();
          world.run(LOAD_MILLIS - 1_500);
          assertThat(cluster.clients.worstLatenessMillis)
              .as("worst lateness")
              .isLessThanOrEqualTo(1_000 + stalls * SimulatedDisk.STALL_MILLIS);
          recover(cluster);
        });
  }

  @Test
  void aStandbyThatKnowsOfEntriesItCannotReadStillCallsThroughTheElection() {
    forSeeds(
        10,
        cluster -> {
          begin(cluster);
          markFault(cluster);
          SimulatedNode owner = owner(cluster);
          cluster.streams.unreadableBy =
              cluster.node(owner.topology().assignment().standby(0)).process.identity;
          cluster.world.run(400);
          cluster.streams.loseLeader(0, 6_000);
          cluster.streams.unreadableBy = "";
          owner.process.freeze();
          cluster.world.run(LOAD_MILLIS);
          assertThat(cluster.clients.worstLatenessMillis).as("worst lateness").isLessThan(2_000);
          recover(cluster);
        });
  }

  @Test
  void anOwnerThatSleptThroughItsTimersCallsNoneOfThem() {
    forSeeds(
        10,
        cluster -> {
          begin(cluster);
          SimulatedNode owner = owner(cluster);
          // It sleeps with an append under way, which will seem to have stalled when it wakes.
          cluster.streams.loseLeader(0, 100);
          cluster.world.run(90);
          owner.process.freeze();
          long frozenMillis = owner.nowMillis();
          markFault(cluster);
          cluster.world.run(3_000);
          int calls = owner.callsMade;
          cluster.streams.loseLeader(0, 600);
          owner.process.wake();
          cluster.world.run(501);
          // It may still make the few calls that it had decided on before it slept.
          assertThat(owner.lastStartMillis).as("its last start").isLessThanOrEqualTo(frozenMillis);
          assertThat(owner.callsMade - calls).as("calls of the woken owner").isLessThan(4);
          recover(cluster);
        });
  }

  @Test
  void aSlowLogShortPausesAndPlannedStopsRepeatNoCallAndMoveNothingUnasked() {
    int[] sideStarts = {0};
    forSeeds(
        20,
        cluster -> {
          World world = cluster.world;
          begin(cluster);
          cluster.takeovers = 0;
          for (int step = 0; step < 6; step++) {
            if (world.chance(0.3)) {
              SimulatedNode node = world.oneOf(cluster.running());
              node.process.freeze();
              world.run(200);
              node.process.wake();
            }
            if (step % 3 == 1) {
              handOverIntoAStall(cluster);
            } else {
              cluster.streams.loseLeader(0, world.between(50, 600));
              world.run(world.between(100, 1_500));
            }
          }
          sideStarts[0] += cluster.streams.sideStarts;
          assertThat(cluster.takeovers).as("takeovers").isZero();
          assertThat(recover(cluster).repeats()).isZero();
        });
    assertThat(sideStarts[0]).isPositive();
  }

  @Test
  void cancelsTellTheTruthWhileLeadersAndOwnersComeAndGo() {
    forSeeds(
        60,
        cluster -> {
          World world = cluster.world;
          begin(cluster);
          markFault(cluster);
          cluster.streams.loss = world.chance(0.3) ? 0.03 : 0;
          for (long end = world.now() + LOAD_MILLIS;
              world.now() < end;
              world.run(world.between(0, 600))) {
            harass(cluster);
          }
          recover(cluster);
        });
  }

  @Test
  void startsThatNatsLosesBeforeAnyOtherNodeHasReadThemAreStillCounted() {
    forSeeds(
        10,
        cluster -> {
          begin(cluster);
          markFault(cluster);
          cluster.streams.loseLeader(0, 1_500);
          cluster.world.run(1_000);
          owner(cluster).process.kill();
          cluster.streams.purgeSide(0);
          cluster.world.run(LOAD_MILLIS);
          assertThat(cluster.clients.refusals).isEmpty();
          recover(cluster);
        });
  }

  /** The log, or the way to its answers, fails at some moment of a planned stop. */
  private static void handOverIntoAStall(SimulatedCluster cluster) {
    World world = cluster.world;
    cluster.settle();
    SimulatedNode owner = owner(cluster);
    owner.stop();
    world.run(world.between(0, 60));
    if (world.chance(0.5)) {
      cluster.streams.loseLeader(0, world.between(50, 600));
    } else {
      cluster.streams.loseNextAnswer(0);
    }
    world.runUntil("it has stopped", 30_000, () -> !owner.process.alive());
    cluster.restartDead();
  }

  private static void harass(SimulatedCluster cluster) {
    World world = cluster.world;
    SimulatedNode node = world.oneOf(cluster.running());
    switch (world.between(0, 9)) {
      case 0, 1, 2 -> cluster.streams.loseLeader(0, world.between(100, 2_000));
      case 3 -> cluster.streams.loseSideLeader(0, world.between(50, 700));
      case 4, 5, 6 -> {
        node.process.freeze();
        world.after(world.between(100, 1_500), node.process::wake);
      }
      case 7, 8 -> cluster.streams.unreadableBy = world.chance(0.7) ? node.process.identity : "";
      default -> {
        if (world.chance(0.2)) {
          cluster.streams.deleteSide(0);
        } else if (world.chance(0.3)) {
          cluster.streams.purgeSide(0);
        }
      }
    }
  }

  private static void begin(SimulatedCluster cluster) {
    cluster.useServers(3);
    cluster.skewed = false;
    IntStream.range(0, 3).forEach(i -> cluster.add());
    cluster.settle();
    cluster.world.run(3_000);
    cluster.clients.storeAhead(2_000, LOAD_MILLIS + 2_000, 60 / cluster.settings.partitions());
    cluster.world.run(cluster.world.between(2_500, 3_000));
  }

  private static SimulatedNode owner(SimulatedCluster cluster) {
    return cluster.node(cluster.running().get(0).topology().assignment().owner(0));
  }

  private static void markFault(SimulatedCluster cluster) {
    long nowMillis = SimulatedNode.EPOCH_MILLIS + cluster.world.now();
    cluster.clients.history.fault(nowMillis - Clients.SLOWEST_CALL_MILLIS - 500, Long.MAX_VALUE);
  }

  private Promises recover(SimulatedCluster cluster) {
    Fault.heal(cluster);
    cluster.streams.unreadableBy = "";
    cluster.world.runUntil(
        "stops end",
        60_000,
        () -> cluster.nodes().stream().noneMatch(each -> each.stopping && each.process.alive()));
    cluster.restartDead();
    cluster.settle();
    return finishCleanly(cluster);
  }
}
