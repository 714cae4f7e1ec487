package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.problem.Problem;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A NATS that fills up, loses entries, commits slowly or has no metadata leader. */
class TroubledNatsTest extends ClusterStory {
  @ParameterizedTest
  @ValueSource(ints = {300, 8_000, 60_000})
  void aStoreThatFillsRefusesCreatesWhileCancelsGoOnAndRoomReturns(int dataBytes) {
    cluster = new SimulatedCluster(1, false);
    cluster.streams.capacityBytes = dataBytes < 1_000 ? 512 << 10 : 2 << 20;
    start(cluster, 2);
    Payload data = Payload.text("x".repeat(dataBytes));
    for (int round = 0; round < 2; round++) {
      List<String> kept = new ArrayList<>();
      Reply reply = new Reply.Done();
      while (reply instanceof Reply.Done) {
        String id = round + "-" + kept.size();
        reply = ask("n0", new Command.Create(timer(id, data), false));
        kept.add(id);
      }
      assertThat(((Reply.Unavailable) reply).reason()).contains("storage is nearly full");
      assertThat((long) kept.size() * (dataBytes + 300))
          .isGreaterThan(cluster.streams.capacityBytes / 7);
      cluster.world.run(1_000);
      assertThat(problems()).contains(Problem.NATS_STORAGE_LOW);

      kept.subList(0, kept.size() - 1).forEach(id -> cancel("n1", id));
      cluster.world.run(5_000);
      assertThat(problems()).isEmpty();
    }
    assertThat(cluster.streams.overflows).isZero();
  }

  @Test
  void longTagsCountTowardsTheStorage() {
    startWithCapacity(2 << 20);
    List<String> tags = IntStream.range(0, 16).mapToObj(i -> i + "x".repeat(250)).toList();

    int kept = fill(id -> changed(timer(id, Payload.none()), tags, RetryPolicy.DEFAULT));
    IntStream.range(0, kept).forEach(i -> cancel("n1", "t" + i));
    cluster.world.run(5_000);

    assertThat(cluster.streams.overflows).isZero();
    assertThat(problems()).isEmpty();
  }

  @Test
  void timersThatFailAgainAndAgainInAFullStoreDoNotOverflowIt() {
    startWithCapacity(1 << 20);
    var retry = new RetryPolicy(100, 1_000, 1, 1_000);
    int kept = fill(id -> changed(timer(id, Payload.none()), List.of(), retry));
    cluster.receiver =
        call ->
            call.end(
                Outcome.retry("HTTP 500 Internal Server Error")
                    .withResponse(cluster.world.now() + "x".repeat(240)));

    IntStream.range(0, kept).forEach(i -> ask("n0", new Command.Fire("t" + i)));
    cluster.world.run(20_000);

    assertThat(((Reply.Found) get("n0", "t0")).timer().firing().attempts()).isGreaterThan(8);
    assertThat(cluster.streams.overflows).isZero();
  }

  private void startWithCapacity(int bytes) {
    cluster = new SimulatedCluster(1, false);
    cluster.streams.capacityBytes = bytes;
    start(cluster, 2);
  }

  /** Creates timers until one is refused, and returns how many were not. */
  private int fill(Function<String, Timer> timers) {
    int kept = 0;
    while (ask("n0", new Command.Create(timers.apply("t" + kept), false)) instanceof Reply.Done) {
      kept++;
    }
    return kept;
  }

  private static Timer changed(Timer timer, List<String> tags, RetryPolicy retry) {
    TimerSpec spec = timer.spec();
    return timer.withSpec(new TimerSpec(spec.when(), spec.callback(), spec.payload(), tags, retry));
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void anOwnerMendsAHoleInItsStreamSoThatItsDeathLosesNothing(long seed) {
    start(seed, 1);
    IntStream.range(0, 40).forEach(i -> create("n0", "t" + i));
    partitions().forEach(cluster.streams::punchHole);
    cluster.world.run(15_000);
    assertThat(problems()).contains(Problem.STREAM_DAMAGED);

    Fault.DISK_LOST.strike(cluster);
    cluster.restartDead();
    cluster.settle();
    assertThat(pending()).isEqualTo(40);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aStaleStandbyGetsPastAHole(long seed) {
    start(seed, 2);
    cluster.node("n1").process.kill();
    IntStream.range(0, 40).forEach(i -> create("n0", "t" + i));
    partitions().forEach(cluster.streams::punchHole);
    cluster.restartDead();
    cluster.settle();
    cluster.node("n0").process.kill();
    cluster.settle();
    assertThat(pending()).isEqualTo(40);
  }

  @Test
  void whatIsLeftOfAStreamWithAHoleIsKeptWhenItsOnlyReplicaIsGone() {
    start(1, 1);
    IntStream.range(0, 40).forEach(i -> create("n0", "t" + i));
    partitions().forEach(cluster.streams::punchHole);
    cluster.node("n0").process.kill();
    cluster.add();
    cluster.world.run(20_000);
    cluster.node("n1").execute(cluster.node("n1").engine()::recover);
    cluster.settle();
    assertThat(pending()).isBetween(40L - cluster.settings.partitions(), 40L);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aLostTailThatIsMergedLaterBringsBackNoTimerThatWasCancelledAndForgottenMeanwhile(long seed) {
    start(seed, 2);
    IntStream.range(0, 300).forEach(i -> create("n0", "t" + i));
    cluster.world.run(1_000);
    cluster.node("n1").process.kill();
    cluster.settle();
    List<Long> ends = partitions().mapToObj(cluster.streams::last).toList();
    IntStream.range(0, 10).forEach(i -> create("n0", "tail" + i));
    cluster.node("n0").process.kill();
    partitions()
        .forEach(
            id -> cluster.streams.loseTail(id, (int) (cluster.streams.last(id) - ends.get(id))));

    cluster.restart("n1");
    cluster.settle();
    IntStream.range(0, 300).forEach(i -> cancel("n1", "t" + i));
    cluster.world.run(2_000);
    assertThat(get("n1", "t0")).isEqualTo(new Reply.NotFound());

    cluster.restart("n0");
    cluster.settle();
    cluster.world.run(2_000);
    assertThat(pending()).isEqualTo(10);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void theOnlyNodeWhoseDiskWorksTakesEveryPartition(long seed) {
    start(seed, 3);
    cluster.clients.start();
    cluster.node("n0").disk.full = true;
    cluster.node("n1").disk.full = true;
    cluster.world.run(20_000);
    assertThat(cluster.node("n2").engine().overview().partitions())
        .map(Timers.PartitionView::owner)
        .containsOnly("n2");
  }

  @ParameterizedTest
  @CsvSource({"1, 2, false", "3, 1, false", "3, 2, true"})
  void onlyThreeServersAtFormatTwoHaveSideStreamsAndTheOthersAreNoProblem(
      int servers, int format, boolean has) {
    cluster = new SimulatedCluster(1, false);
    cluster.useServers(servers);
    cluster.allowFormat(format);
    start(cluster, 2);
    cluster.world.run(40_000);
    assertThat(views()).map(Timers.PartitionView::sideStream).containsOnly(has);
    assertThat(problems()).isEmpty();
    create("n0", "a");
    cancel("n1", "a");
  }

  @Test
  void aSideStreamThatStaysAwayIsReportedAndHoldsUpNoCreate() {
    cluster = new SimulatedCluster(1, false);
    cluster.useServers(3);
    start(cluster, 2);
    cluster.streams.loseSideLeader(0, 40_000);
    cluster.world.run(35_000);
    create("n0", "a");
    assertThat(views().get(0).sideStream()).isFalse();
    assertThat(problems()).containsExactly(Problem.NO_SIDE_STREAM);
    cluster.world.run(10_000);
    assertThat(problems()).isEmpty();
  }

  @Test
  void aCommitThatOutlastsItsTimeoutDeposesNobody() {
    start(1, 2);
    log.drain();
    cluster.streams.commitMillis = 1_500;
    create("n0", "a");
    create("n1", "b");
    assertThat(log.drain()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void aTakeoverDoesNotWaitForAMetadataLeader(long seed) {
    start(seed, 2);
    cluster.streams.metadataLeaderLost = true;
    cluster.world.run(3_000);
    cluster.node("n0").process.kill();
    cluster.world.run(2_000);
    assertThat(views()).map(Timers.PartitionView::owner).containsOnly("n1");
  }
}
