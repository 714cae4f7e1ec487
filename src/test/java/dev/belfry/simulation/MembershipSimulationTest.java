package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.Member;
import dev.belfry.Member.Status;
import dev.belfry.cluster.membership.Swim;
import dev.belfry.cluster.ring.Topology;
import dev.belfry.simulation.Gossip.Node;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class MembershipSimulationTest {
  private static final long PATIENCE_MILLIS = 60_000;

  /** Prints the table in docs/membership.md. */
  @Test
  void clustersOfAnySizeConvergeAfterEveryFaultAndEvictNobodyHealthyAtFivePercentLoss() {
    System.out.println("members | messages/node/s | join | kill | freeze | merge (ms)");
    for (int size : new int[] {3, 10, 50, 100, 200}) {
      Cluster cluster = new Cluster(size, size, 0.05);
      long before = cluster.gossip.delivered;
      cluster.world.run(60_000);
      double rate = (cluster.gossip.delivered - before) / 60.0 / size;
      cluster.add("newcomer");
      long join = cluster.converge();
      assertThat(cluster.gossip.evictions).isEmpty();

      cluster.remove(1).process.kill();
      long kill = cluster.converge();

      Node frozen = cluster.remove(1);
      frozen.process.freeze();
      long freeze = cluster.converge();
      frozen.process.wake();
      cluster.nodes.add(frozen);
      cluster.converge();

      cluster.nodes.subList(0, size / 2).forEach(node -> node.process.side = 1);
      cluster.converge();
      cluster.nodes.forEach(node -> node.process.side = 0);
      cluster.gossip.evictions.clear();
      long merge = cluster.converge();

      assertThat(cluster.gossip.evictions).isEmpty();
      assertThat(cluster.nodes.stream().map(n -> Topology.of(n.reachable(), 1).ring().checksums()))
          .containsOnly(Topology.of(frozen.reachable(), 1).ring().checksums());
      assertThat(rate).isLessThan(20);
      System.out.printf("%d | %.1f | %d | %d | %d | %d%n", size, rate, join, kill, freeze, merge);
    }
  }

  @Test
  void anyMixOfFaultsEndsInAgreement() {
    forSeeds(
        150,
        cluster -> {
          cluster.gossip.loss = 0.15;
          cluster.gossip.repeats = 0.05;
          cluster.gossip.maxDelayMillis = cluster.world.between(5, 400);
          for (int i = 0; i < 12; i++) {
            cluster.injectFault();
            cluster.world.run(cluster.world.between(0, 6_000));
          }
          cluster.gossip.maxDelayMillis = 20;
          cluster.gossip.loss = 0.05;
          cluster.nodes.forEach(Cluster::heal);
          cluster.converge();
        });
  }

  @Test
  void aKilledMemberIsOffEveryRingWithinASecond() {
    forSeeds(
        50,
        cluster -> {
          cluster.remove(0).process.kill();
          assertThat(cluster.converge()).isLessThanOrEqualTo(1_000);
        });
  }

  @Test
  void aMemberThatLeavesIsGoneAtOnceAndIsForgottenLater() {
    Cluster cluster = new Cluster(1, 3, 0);
    cluster.remove(0).swim.leave();
    assertThat(cluster.converge()).isLessThanOrEqualTo(20);
    assertThat(cluster.node(0).swim.members().get(0).status()).isEqualTo(Status.LEFT);
    cluster.world.run(301_000);
    assertThat(cluster.node(0).swim.members()).hasSize(2);
  }

  @Test
  void aMemberThatTakesSecondsToFindAnotherNatsServerStays() {
    forSeeds(
        20,
        cluster -> {
          cluster.node(0).process.onNats = false;
          cluster.world.run(4_000);
          cluster.assertNobodyWasEvictedOnceHealed();
        });
  }

  @Test
  void twoMembersThatCannotHearEachOtherAreVouchedForAndNeverSuspected() {
    Cluster cluster = new Cluster(1, 5, 0);
    List<Member> before = cluster.node(2).reachable();
    List<Node> pair = cluster.nodes.subList(0, 2);
    cluster.gossip.blocked = (from, to) -> from != to && pair.contains(from) && pair.contains(to);
    cluster.world.run(60_000);
    assertThat(cluster.node(2).reachable()).isEqualTo(before);
  }

  @Test
  void aShortFreezeEvictsNobody() {
    forSeeds(
        20,
        cluster -> {
          cluster.node(0).process.freeze();
          cluster.world.run(4_000);
          cluster.assertNobodyWasEvictedOnceHealed();
        });
  }

  @Test
  void nobodyIsEvictedWhenNatsIsDownAndMembersReturnSecondsApart() {
    forSeeds(
        20,
        cluster -> {
          cluster.nodes.forEach(node -> node.process.onNats = false);
          cluster.world.run(30_000);
          Cluster.heal(cluster.node(0));
          cluster.world.run(10_000);
          cluster.assertNobodyWasEvictedOnceHealed();
        });
  }

  @Test
  void aNodeThatIsSilentlyCutOffFromEverythingEvictsNobody() {
    Cluster cluster = new Cluster(1, 3, 0);
    cluster.gossip.reportsAbsence = false;
    Node cutOff = cluster.remove(0);
    cutOff.process.onNats = false;
    cutOff.process.side = 1;
    cluster.converge();
    cluster.world.run(60_000);
    cutOff.process.onNats = true;
    cutOff.process.side = 0;
    cluster.nodes.add(cutOff);
    cluster.converge();
    assertThat(cluster.gossip.evictions).isNotEmpty().allMatch(line -> line.endsWith("evicted n0"));
  }

  @Test
  void aRestartedMemberIsLetInAtOnceEvenIfItsClockWentBack() {
    Cluster cluster = new Cluster(1, 3, 0);
    cluster.remove(0).process.kill();
    cluster.add("n0", 0).swim.found();
    assertThat(cluster.converge()).isLessThanOrEqualTo(500);
    assertThat(cluster.gossip.evictions).isEmpty();
  }

  @Test
  void aSecondClaimToAnIdentityIsRefusedEvenIfItsHolderIsSlow() {
    Cluster cluster = new Cluster(1, 3, 0);
    cluster.node(0).process.freeze();
    Node second = cluster.add("n0");
    cluster.nodes.remove(second);
    cluster.world.run(3_000);
    cluster.assertNobodyWasEvictedOnceHealed();
    assertThat(second.refused).isTrue();
    assertThat(second.joined).isFalse();
  }

  @Test
  void aMemberThatWasReplacedWhileFrozenYieldsWhenItWakes() {
    forSeeds(
        20,
        cluster -> {
          Node old = cluster.remove(0);
          old.process.freeze();
          cluster.add("n0");
          cluster.converge();
          old.process.wake();
          cluster.world.run(2_000);
          assertThat(old.refused).isTrue();
          cluster.converge();
        });
  }

  @Test
  void nodesThatAreNotSeedsWaitForAMemberAndNotForEachOther() {
    Cluster cluster = new Cluster(1, 0, 0);
    List<Node> waiting = List.of(cluster.add("a", 1), cluster.add("b", 1));
    cluster.world.run(60_000);
    assertThat(waiting).noneMatch(node -> node.joined);
    cluster.add("seed");
    cluster.converge();
  }

  @Test
  void labelsReachEveryMemberDespiteLoss() {
    Cluster cluster = new Cluster(1, 20, 0.3);
    cluster.node(0).swim.relabel(Map.of("zone", "north"));
    cluster.converge();
    assertThat(cluster.node(19).reachable().get(0).labels()).containsEntry("zone", "north");
  }

  private static void forSeeds(int count, Consumer<Cluster> scenario) {
    for (int seed = 0; seed < Integer.getInteger("seeds", count); seed++) {
      try {
        scenario.accept(new Cluster(seed, 3 + seed % 6, 0));
      } catch (AssertionError | RuntimeException e) {
        throw new AssertionError("seed " + seed + ": " + e.getMessage(), e);
      }
    }
  }

  /** The members that are expected to agree. */
  private static final class Cluster {
    final World world;
    final Gossip gossip;
    final List<Node> nodes = new ArrayList<>();
    private int ports;

    Cluster(long seed, int size, double loss) {
      world = new World(seed);
      gossip = new Gossip(world);
      gossip.loss = loss;
      for (int i = 0; i < size; i++) {
        add("n" + i);
        world.run(world.between(0, 30));
      }
      converge();
      world.run(world.between(1_000, 2_000));
    }

    Node node(int index) {
      return nodes.get(index);
    }

    Node add(String identity) {
      Node node = add(identity, 1_000_000 + world.now());
      node.swim.found();
      return node;
    }

    Node add(String identity, long clockMillis) {
      nodes.add(
          gossip.start(new SimulatedProcess(world, identity, "host:" + ports++), clockMillis));
      return node(nodes.size() - 1);
    }

    Node remove(int index) {
      return nodes.remove(index);
    }

    void injectFault() {
      Node node = node(world.random.nextInt(nodes.size()));
      switch (world.random.nextInt(7)) {
        case 0 -> node.process.freeze();
        case 1 -> node.process.onNats = false;
        case 2 -> nodes.forEach(each -> each.process.side = world.random.nextInt(2));
        case 3 -> gossip.reportsAbsence = !gossip.reportsAbsence;
        case 4 -> {
          node.process.kill();
          nodes.remove(node);
          world.run(world.between(500, 2_000));
          add(node.process.identity);
        }
        default -> heal(node);
      }
    }

    static void heal(Node node) {
      node.process.side = 0;
      node.process.wake();
      if (!node.process.onNats) {
        node.process.onNats = true;
        node.input(Swim::reconnected);
      }
    }

    void assertNobodyWasEvictedOnceHealed() {
      nodes.forEach(Cluster::heal);
      converge();
      world.run(20_000);
      assertThat(gossip.evictions).isEmpty();
    }

    /** Runs until each node sees exactly the nodes on its side, and returns how long that took. */
    long converge() {
      return world.runUntil(
          "all agree", PATIENCE_MILLIS, () -> nodes.stream().allMatch(this::seesItsSide));
    }

    private boolean seesItsSide(Node node) {
      List<Member> side =
          nodes.stream()
              .filter(other -> other.process.side == node.process.side)
              .<Member>map(other -> other.swim.self())
              .toList();
      List<Member> seen = node.reachable();
      return node.joined
          && !node.refused
          && seen.size() == side.size()
          && new HashSet<>(seen).containsAll(side);
    }
  }
}
