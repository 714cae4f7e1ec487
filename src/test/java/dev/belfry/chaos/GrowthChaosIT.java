package dev.belfry.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInfo;

/** Planned changes of size, under load. None is a fault, so none may repeat a call. */
class GrowthChaosIT {
  private final NatsServer nats = NatsServer.start();
  private ProcessCluster fleet;
  private Load load;

  @BeforeEach
  void prepare(TestInfo test) {
    fleet = new ProcessCluster(test.getTestMethod().orElseThrow().getName());
    load = new Load(fleet::serving);
  }

  @AfterEach
  void stopAll() {
    load.close();
    fleet.close();
    nats.close();
  }

  @Scenario
  void aLoneNodeBecomesAClusterGrowsToFiveAndShrinksToOne() {
    BelfryProcess first = fleet.lone();
    fleet.start(first);
    load.carryOn();
    fleet.stop(first);
    fleet.start(first.flags(ProcessCluster.joining(nats)));

    fleet.start(fleet.member(nats));
    fleet.start(fleet.member(nats), fleet.member(nats), fleet.member(nats));
    fleet.awaitBalance();
    load.carryOn();

    for (int i = 0; i < 4; i++) {
      fleet.stop(fleet.node(i));
    }
    load.carryOn();

    // The last to stop has nobody to hand over to, and its own disk must do if NATS loses all.
    BelfryProcess last = fleet.node(4);
    fleet.stop(last);
    nats.servers().get(0).wipe();
    nats.restart();
    fleet.start(last);

    assertThat(load.failures()).isEmpty();
    load.finish("from one node to five and back");

    assertThat(first.withoutFlag("--nats").start().awaitExit()).isEqualTo(1);
    assertThat(first.output()).contains("cluster", "nats:hosts").doesNotContain("\tat ");
  }

  @Scenario
  void aLoneNodeJoinsAClusterThatHasTimersAndNeitherSideLosesAny() {
    BelfryProcess member = fleet.member(nats);
    BelfryProcess loner = fleet.lone();
    fleet.start(member);
    loner.start().awaitReady();

    List<BelfryProcess> lonersClientsUse = new CopyOnWriteArrayList<>(List.of(loner));
    try (Load lonersLoad = new Load(() -> List.copyOf(lonersClientsUse))) {
      load.carryOn();
      lonersLoad.carryOn();
      lonersClientsUse.clear();
      fleet.stop(loner);

      fleet.start(loner.flags(ProcessCluster.joining(nats)));
      lonersClientsUse.add(member);
      fleet.awaitBalance();
      lonersLoad.finish("a lone node's timers, merged into a cluster");
    }
    load.finish("a cluster's timers, as a lone node joins");
  }

  @Scenario
  void withoutAutobalanceAJoinMovesNothingUntilAsked() {
    BelfryProcess first = fleet.member(nats, "--autobalance=false");
    BelfryProcess second = fleet.member(nats, "--autobalance=false");
    BelfryProcess third = fleet.member(nats, "--autobalance=false");
    fleet.start(first);

    fleet.start(second);
    load.carryOn();
    assertThat(fleet.owned(second, first)).isZero();
    second.signal("USR2");
    fleet.awaitBalance();

    fleet.start(third);
    load.carryOn();
    assertThat(fleet.owned(third, first)).isZero();
    assertThat(first.send("POST", "/cluster/rebalance", "").statusCode()).isEqualTo(202);
    fleet.awaitBalance();

    BelfryProcess misfit = fleet.member(nats, "--cluster:partitions=8");
    assertThat(misfit.start().awaitExit()).isEqualTo(1);
    assertThat(misfit.output()).contains("cluster:partitions", "16", "8").doesNotContain("\tat ");

    assertThat(load.failures()).isEmpty();
    load.finish("rebalancing on request");
  }
}
