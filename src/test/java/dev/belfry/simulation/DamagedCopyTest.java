package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.timer.Ids;
import dev.belfry.timer.command.Reply;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Stories of members that cannot read their stores. */
class DamagedCopyTest extends ClusterStory {
  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void anOwnerWithADamagedStoreHandsOverAndRebuildsItWithoutAFailover(long seed) {
    start(seed, 3);
    IntStream.range(0, 40).forEach(i -> create("n0", "t" + i));
    SimulatedNode owner = cluster.node(cluster.node("n0").topology().assignment().owner(0));
    int takeovers = cluster.takeovers;

    owner.disk.damageBlocks();
    IntStream.range(0, 40)
        .forEach(i -> assertThat(get("n0", "t" + i)).isInstanceOf(Reply.Found.class));
    cluster.settle();

    assertThat(owner.disk.replacements).isEqualTo(1);
    assertThat(cluster.takeovers).isEqualTo(takeovers);
    assertThat(pending()).isEqualTo(40);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void aDamagedStoreIsNotGivenUpWhileItsStreamsAreLost(long seed) {
    start(seed, 1);
    create("n0", "only");
    cluster.node("n0").process.kill();
    partitions().forEach(cluster.streams::delete);
    cluster.node("n0").disk.damageEverything();

    cluster.restartDead();
    cluster.world.run(30_000);

    assertThat(cluster.node("n0").disk.replacements).isZero();
    assertThat(get("n0", "only")).isInstanceOf(Reply.Unavailable.class);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void theStandbyTakesOverFromAnOwnerWhoseReadsFail(long seed) {
    start(seed, 2);
    create("n0", "t");
    int partition = Ids.partition("t", cluster.settings.partitions());
    cluster.node(cluster.node("n0").topology().assignment().owner(partition)).disk.readsFail = true;

    assertThat(get("n0", "t")).isInstanceOf(Reply.Found.class);
  }
}
