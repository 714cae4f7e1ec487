package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.config.Settings;
import dev.belfry.engine.EngineSettings;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Stories of nodes that are started and stopped by a program, which waits for nothing unasked. */
class RolloutTest extends ClusterStory {
  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aNewcomerIsReadyLongBeforeItSaysThatTheNextNodeMayStop(long seed) {
    start(seed, 1);
    create("n0", "kept");
    addNodeThatCannotReadYet();

    cluster.world.run(10_000);
    assertThat(overview("n1").notReady()).isNull();
    assertThat(List.of(overview("n0"), overview("n1")))
        .allSatisfy(node -> assertThat(node.unsettled()).startsWith("n1 has not caught up"));

    cluster.streams.unreadableBy = "";
    cluster.world.runUntil("it is settled", 30_000, () -> overview("n1").unsettled() == null);
    assertThat(overview("n1").partitions()).allMatch(view -> view.standby() != null);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aRolloutPacedByThatAloneAlwaysFindsAStandbyAndKeepsEveryPromise(long seed) {
    start(seed, 3);
    cluster.clients.start();
    for (String name : List.of("n2", "n1", "n0")) {
      cluster.node(name).stop();
      cluster.world.runUntil("it has stopped", 5_000, () -> !cluster.node(name).process.alive());
      cluster.restart(name);
      cluster.world.runUntil(
          "it is settled",
          60_000,
          () -> cluster.node(name).running() && overview(name).unsettled() == null);
      assertThat(overview(name).partitions()).allMatch(view -> view.standby() != null);
    }
    cluster.finish().assertKept();
    assertThat(cluster.takeovers).isZero();
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aStoppingOwnerServesUntilItsOnlySuccessorHasCaughtUp(long seed) {
    start(seed, 1);
    addNodeThatCannotReadYet();

    cluster.node("n0").stop();
    cluster.world.run(14_000);
    IntStream.range(0, 8).forEach(i -> create("n1", "late" + i));
    assertThat(cluster.node("n0").process.alive()).isTrue();

    cluster.streams.unreadableBy = "";
    cluster.settle();
    assertThat(log.drain())
        .anyMatch(line -> line.contains("handed over to n1"))
        .noneMatch(line -> line.contains("handed over to any node"));
    assertThat(get("n1", "late0")).isInstanceOf(Reply.Found.class);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aSuccessorThatNeverCatchesUpCostsTheStopNoRepeatedCall(long seed) {
    start(seed, 1);
    cluster.clients.start();
    addNodeThatCannotReadYet();

    cluster.node("n0").stop();
    cluster.world.runUntil("it has stopped", 19_500, () -> !cluster.node("n0").process.alive());
    cluster.streams.unreadableBy = "";
    cluster.settle();

    assertThat(cluster.takeovers).isZero();
    cluster.finish().assertKept();
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aNewClusterWaitsForItsFounderOnceAndNeverAgain(long seed) {
    cluster = new SimulatedCluster(seed, false);
    cluster.settings =
        EngineSettings.from(
            Settings.of(
                Map.of(
                    "cluster:partitions", cluster.settings.partitions(), "cluster:founder", "n2")));
    cluster.add();
    cluster.add();

    cluster.world.run(30_000);
    assertThat(overview("n0").notReady()).contains("cluster:founder, n2");
    assertThat(get("n1", "on-the-founder")).isInstanceOf(Reply.Unavailable.class);

    cluster.add();
    cluster.settle();
    create("n0", "kept");
    cluster.nodes().forEach(node -> node.process.kill());
    cluster.restart("n0");
    cluster.settle();
    assertThat(get("n0", "kept")).isInstanceOf(Reply.Found.class);
  }

  private void addNodeThatCannotReadYet() {
    cluster.streams.unreadableBy = "n1";
    cluster.add();
    cluster.world.run(5_000);
  }

  private Timers.Overview overview(String node) {
    return cluster.node(node).engine().overview();
  }
}
