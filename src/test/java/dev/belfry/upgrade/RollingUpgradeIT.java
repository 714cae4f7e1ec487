package dev.belfry.upgrade;

import static dev.belfry.upgrade.MixedCluster.column;
import static dev.belfry.upgrade.MixedCluster.view;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.chaos.Eventually;
import dev.belfry.chaos.Load;
import dev.belfry.chaos.ProcessCluster;
import dev.belfry.config.Version;
import dev.belfry.promise.Promises;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.upgrade.MixedCluster.Build;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.FieldSource;

/**
 * Three released nodes on three NATS servers are upgraded under load. The scenarios share the
 * cluster. Each can run alone, but the one that closes the way back must come last.
 */
@ParameterizedClass(name = "from {0}")
@FieldSource("dev.belfry.upgrade.Release#ALL")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class RollingUpgradeIT {
  /** Longer than a cluster waits, with nobody in the way, before it moves to a new format. */
  private static final long STEP_MILLIS = 7000;

  @Parameter private Release release;

  private MixedCluster cluster;
  private ProcessCluster fleet;
  private BelfryProcess a;
  private Load load;

  @BeforeParameterizedClassInvocation(injectArguments = false)
  void prepare() {
    release.jar();
    cluster = new MixedCluster("rolling-upgrade", release, NatsServer.cluster(), 3);
    fleet = cluster.fleet;
    a = fleet.node(0);
  }

  @BeforeEach
  void startLoad() {
    load = cluster.start();
    load.carryOn();
  }

  @AfterEach
  void stopLoad() {
    if (load != null) {
      load.close();
    }
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  void stopProcesses() {
    if (cluster != null) {
      cluster.close();
    }
  }

  @Test
  @Order(1)
  void oldAndNewNodesForwardToEachOtherAndTakeOverFromEachOther() {
    cluster.replaceWith(Build.CURRENT, a);
    // Each request goes to any node, so both kinds forward to both kinds.
    load.carryOn();
    assertThat(load.failures()).isEmpty();
    assertThat(column(a, "members", "version"))
        .containsExactlyInAnyOrder(Version.CURRENT, release.version(), release.version());

    int followedByNew = column(a, "partitions", "standby").indexOf("n0");
    assertThat(followedByNew).as("a partition with an old owner and a new standby").isNotNegative();
    killAndRestart(fleet.ownerOf(followedByNew));
    assertThat(fleet.owned(a, a)).as("partitions with a new owner and an old standby").isPositive();
    killAndRestart(a);

    load.finish("old and new nodes, and one of each killed");
    assertThat(cluster.streamFormats()).containsOnlyKeys(release.format());
  }

  @Test
  @Order(2)
  void withTheFormatHeldAllNodesAreUpgradedAndAllGoBack() {
    cluster.replaceWith(Build.HELD, fleet.all());
    assertThat(column(a, "members", "version")).containsOnly(Version.CURRENT);
    // Not even the operator's word that absent members are gone lifts the hold.
    assertThat(a.send("POST", "/cluster/upgrade", "").statusCode()).isEqualTo(202);
    long untilMillis = System.currentTimeMillis() + STEP_MILLIS;
    while (System.currentTimeMillis() < untilMillis) {
      load.carryOn();
      assertThat(view(a).getInteger("format")).isEqualTo(release.format());
    }

    cluster.replaceWith(Build.ROLLED_BACK, fleet.all());
    load.carryOn();

    assertThat(load.failures()).isEmpty();
    assertThat(load.finish("all upgraded and all rolled back").repeats()).isZero();
    assertThat(cluster.streamFormats()).containsOnlyKeys(release.format());
  }

  @Test
  @Order(3)
  void nodesAreReplacedOneByOneAndThenTheFormatMovesOnByItself() {
    for (BelfryProcess node : fleet.all()) {
      assertThat(cluster.streamFormats()).containsOnlyKeys(release.format());
      cluster.replaceWith(Build.CURRENT, node);
      load.carryOn();
    }
    cluster.awaitNewestFormat();
    load.carryOn();

    assertThat(load.failures()).isEmpty();
    Promises promises = load.finish("a rolling upgrade");
    assertThat(promises.repeats()).isZero();
    // As in the other fault tests, lateness is judged only where no other test shares the machine.
    if (Boolean.getBoolean("chaos.long")) {
      assertThat(promises.worstLatenessMillis()).isLessThanOrEqualTo(2000);
    }
    Eventually.holds(
        () -> "nobody is shown as in the way: " + view(a),
        () -> column(a, "blockers", "member").equals(List.of()));
  }

  private void killAndRestart(BelfryProcess victim) {
    load.during(() -> fleet.kill(victim));
    fleet.awaitTakeoverFrom(victim);
    load.carryOn();
    fleet.start(victim);
    fleet.awaitBalance();
  }
}
