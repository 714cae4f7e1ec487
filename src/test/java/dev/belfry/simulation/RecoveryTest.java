package dev.belfry.simulation;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Stories of where a partition's copies live, and of one restoring another. */
class RecoveryTest extends ClusterStory {

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aStaleCopySeedsOnlyOnTheOperatorsWordAndTheBetterOneIsMergedLater(long seed) {
    start(seed, 2);
    create("n0", "early");
    cluster.world.run(500);
    cluster.node("n1").process.kill();
    create("n0", "late");
    cluster.node("n0").process.kill();
    partitions().forEach(cluster.streams::delete);

    cluster.restart("n1");
    cluster.world.run(30_000);
    assertThat(get("n1", "early")).isInstanceOf(Reply.Unavailable.class);
    assertThat(cluster.node("n1").engine().overview().notReady())
        .contains("n0", "/cluster/recover");

    cluster.node("n1").execute(cluster.node("n1").engine()::recover);
    cluster.settle();
    assertThat(get("n1", "early")).isInstanceOf(Reply.Found.class);
    assertThat(get("n1", "late")).isInstanceOf(Reply.NotFound.class);

    cluster.restart("n0");
    cluster.settle();
    assertThat(get("n1", "late")).isInstanceOf(Reply.Found.class);
    assertThat(pending()).isEqualTo(2);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aPowerCutThatCostsTheStreamsTheirTailsUndoesNoCreateOrCancel(long seed) {
    start(seed, 3);
    IntStream.range(0, 40).forEach(i -> create("n0", "t" + i));
    assertThat(ask("n0", new Command.Cancel("t0", ""))).isEqualTo(new Reply.Cancelled(0));
    cluster.nodes().forEach(node -> node.process.kill());
    partitions().forEach(partition -> cluster.streams.loseTail(partition, 4));

    cluster.restartDead();
    cluster.settle();
    assertThat(pending()).isEqualTo(39);
    assertThat(ask("n1", new Command.Cancel("t0", ""))).isEqualTo(new Reply.NotFound());
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void asAClusterGrowsEachTimerStaysOnJustTwoDisks(long seed) throws IOException {
    start(seed, 1);
    IntStream.range(0, 40).forEach(i -> create("n0", "t" + i));
    for (int i = 0; i < 4; i++) {
      cluster.add();
      cluster.settle();
    }
    List<String> stored = new ArrayList<>();
    for (SimulatedNode node : cluster.nodes()) {
      node.disk
          .storage()
          .scan(
              new byte[0],
              new byte[] {-1},
              (key, value) -> stored.add(new String(key, ISO_8859_1).substring(4)));
    }
    assertThat(stored).filteredOn(key -> key.startsWith("k")).hasSize(2 * 40);
  }
}
