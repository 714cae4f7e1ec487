package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.codec.TaggedFields;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers.Blocker;
import dev.belfry.timer.command.Timers.FormatView;
import java.util.List;
import java.util.UUID;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The step from format 1 to 2. A node held at format 1 stands in for the old release. */
class UpgradeSimulationTest extends ClusterStory {

  static LongStream seeds() {
    return LongStream.range(0, 12);
  }

  @Test
  void aNewClusterStartsAtTheNewestFormat() {
    startAtFormat(1, 2);
    assertFormat(2);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void theClusterMovesOnOnceItsLastMemberAllowsItAndSurvivesAKillInTheMiddle(long seed) {
    startAtFormat(seed, 1);
    cluster.clients.start();
    cluster.allowFormat(2);
    restart("n0");
    restart("n1");
    cluster.world.run(10_000);
    assertFormat(1);
    assertThat(view("n0").blockers()).containsExactly(new Blocker("n2", "has cluster:format=1"));

    restart("n2");
    cluster.world.runUntil(
        "a log has format 2", 20_000, () -> cluster.streams.formats().contains(2));
    cluster.clients.history.fault(0, Long.MAX_VALUE);
    cluster.world.oneOf(List.of(Fault.KILL, Fault.KILL_ALL, Fault.POWER_LOSS)).strike(cluster);
    cluster.restartDead();
    cluster.settle();
    assertFormat(2);
    cluster.finish().assertKept();
  }

  @Test
  void anAbsentMemberHoldsTheStepBackThroughRestartsUntilAnOperatorSaysThatItIsGone() {
    leaveOneBehind();
    cluster.world.run(60_000);
    assertFormat(1);
    assertThat(view("n1").blockers()).map(Blocker::member).containsExactly("n2");

    cluster.node("n0").execute(cluster.node("n0").engine()::upgrade);
    cluster.world.run(8_000);
    assertFormat(2);
  }

  @Test
  void anAbsentMemberIsForgottenAfterTenMinutes() {
    leaveOneBehind();
    cluster.world.run(560_000);
    assertFormat(1);
    cluster.world.run(50_000);
    assertFormat(2);
  }

  @Test
  void aNewNodeThatFindsOnlyTheLogsOfAnOldClusterDoesNotMoveItOn() {
    startAtFormat(1, 1);
    Fault.KILL_ALL.strike(cluster);
    cluster.allowFormat(2);
    cluster.add();
    cluster.settle();
    cluster.world.run(60_000);
    assertFormat(1);
  }

  @Test
  void aRequestThatNeedsTheNewFormatNamesWhoIsInTheWayAndLaterKeepsItsUnknownFields() {
    startAtFormat(1, 1);
    var spec =
        new TimerSpec(
            new TimerSpec.At(Long.MAX_VALUE / 2),
            Callback.of("http", "post", "http://h/"),
            Payload.none(),
            List.of(),
            RetryPolicy.DEFAULT);
    TaggedFields later = TaggedFields.NONE.with(900, out -> out.text("from a later release"));
    long due = Long.MAX_VALUE / 2;
    var timer =
        new Timer(
            "t",
            spec,
            0,
            "",
            State.PENDING,
            Timer.Firing.untried(new UUID(1, 2), due),
            due,
            0,
            List.of(),
            Timer.Status.NONE,
            later);
    assertThat(ask("n0", new Command.Restore(timer)))
        .isInstanceOfSatisfying(
            Reply.Unavailable.class,
            refusal ->
                assertThat(refusal.reason()).contains("needs format 2", "n1 has cluster:format=1"));

    cluster.allowFormat(2);
    List.of("n0", "n1", "n2").forEach(this::restart);
    cluster.world.run(8_000);
    assertThat(ask("n0", new Command.Restore(timer))).isEqualTo(new Reply.Done());
    assertThat(ask("n1", new Command.Cancel("t", ""))).isEqualTo(new Reply.Cancelled(0));
    assertThat(((Reply.Found) ask("n2", new Command.Get("t"))).timer().unknownFields())
        .isEqualTo(later);
  }

  private void startAtFormat(long seed, int format) {
    cluster = new SimulatedCluster(seed, false);
    cluster.allowFormat(format);
    start(cluster, 3);
  }

  private void leaveOneBehind() {
    startAtFormat(1, 1);
    cluster.node("n2").process.kill();
    cluster.settle();
    cluster.allowFormat(2);
    restart("n0");
    restart("n1");
  }

  private void restart(String identity) {
    SimulatedNode node = cluster.node(identity);
    node.stop();
    cluster.world.runUntil("it has stopped", 30_000, () -> !node.process.alive());
    cluster.restart(identity);
    cluster.settle();
  }

  private FormatView view(String identity) {
    return cluster.node(identity).engine().overview().format();
  }

  private void assertFormat(int format) {
    assertThat(cluster.streams.formats()).containsOnly(format);
    assertThat(cluster.running())
        .map(node -> view(node.process.identity).current())
        .containsOnly(format);
  }
}
