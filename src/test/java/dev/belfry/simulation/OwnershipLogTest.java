package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import dev.belfry.timer.command.Timers.PartitionView;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class OwnershipLogTest extends ClusterStory {

  @BeforeEach
  void startThreeNodes() {
    start(1, 3);
    cluster.nodes().forEach(node -> node.skewMillis = 0);
    cluster.world.run(5_000);
    cluster.clients.start();
    log.drain();
  }

  @Test
  void aClusterThatOnlyServesTimersLogsNothing() {
    cluster.world.run(60_000);
    assertThat(log.drain()).isEmpty();
  }

  @Test
  void aFailoverIsLoggedWithItsEpochAndReason() {
    String owner = partition().owner();
    cluster.node(owner).process.kill();
    cluster.settle();
    assertThat(linesOfPartition())
        .satisfiesExactly(
            line ->
                assertThat(line)
                    .matches(
                        "this node is the owner in epoch \\d+: " + owner + " stopped serving it"),
            line ->
                assertThat(line)
                    .matches(
                        "the standby is "
                            + partition().standby()
                            + " in epoch \\d+: it has caught up"));
  }

  @Test
  void aHandOverIsLoggedByBothSides() {
    PartitionView before = partition();
    cluster.node(before.owner()).stop();
    cluster.settle();
    assertThat(linesOfPartition())
        .anyMatch(
            line ->
                line.endsWith("handed over to " + before.standby() + ", as this node is stopping"))
        .anyMatch(line -> line.endsWith(before.owner() + " handed it over"));
  }

  @Test
  void aLostStandbyIsLogged() {
    String standby = partition().standby();
    cluster.node(standby).process.kill();
    cluster.settle();
    assertThat(linesOfPartition().get(0))
        .matches("there is no standby in epoch \\d+: " + standby + " is gone");
  }

  private PartitionView partition() {
    return views().get(0);
  }

  private List<String> linesOfPartition() {
    String prefix = "Partition 0: ";
    return log.drain().stream()
        .filter(line -> line.startsWith(prefix))
        .map(line -> line.substring(prefix.length()))
        .toList();
  }

  @Test
  void aPartitionThatStaysWithoutAStandbyIsAProblemUntilItHasOne() {
    cluster.node("n1").process.kill();
    cluster.node("n2").process.kill();
    cluster.settle();
    assertThat(cluster.node("n0").problems.active()).isEmpty();
    cluster.world.run(31_000);
    assertThat(cluster.node("n0").problems.active())
        .map(Problems.Active::kind)
        .containsExactly(Problem.NO_STANDBY);
    cluster.restartDead();
    cluster.settle();
    assertThat(cluster.node("n0").problems.active()).isEmpty();
  }
}
