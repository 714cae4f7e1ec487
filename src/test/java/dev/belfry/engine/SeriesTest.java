package dev.belfry.engine;

import static dev.belfry.engine.TimerDraft.after;
import static dev.belfry.engine.TimerDraft.cron;
import static dev.belfry.engine.TimerDraft.every;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Outcome;
import dev.belfry.timer.Ids;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Intervals, the bounds of a series, and jitter. */
class SeriesTest {
  private final LoneRig rig = new LoneRig();

  @Test
  void anIntervalKeepsToItsGridThroughSlowCallsAndAnOutage() {
    rig.receiver = call -> null;
    every(1_000).create(rig, "a");
    rig.pass(1_300);
    rig.call(0).end(Outcome.delivered());
    rig.receiver = call -> Outcome.delivered();
    rig.pass(1_000);
    rig.now += 5_000;
    rig.restart();
    rig.pass(2_000);

    assertThat(rig.callTimes()).containsExactly(1_000L, 2_000L, 7_300L, 8_000L, 9_000L);
  }

  @Test
  void aSeriesRunsFromItsStartForItsCountAcrossRestartsAndIsThenDelivered() {
    every(1_000).start(2_500).count(3).create(rig, "a");
    for (int second = 0; second < 10; second++) {
      rig.pass(1_000);
      rig.restart();
    }

    assertThat(rig.callTimes()).containsExactly(2_500L, 3_500L, 4_500L);
    assertThat(rig.get("a").state()).isEqualTo(State.DELIVERED);
  }

  @Test
  void aStartInThePastOnlyPlacesTheGrid() {
    every(1_000).start(-10_250).count(2).create(rig, "a");
    rig.pass(5_000);

    assertThat(rig.callTimes()).containsExactly(750L, 1_750L);
  }

  @Test
  void cronHonoursBothBoundsInclusively() {
    cron("* * * * * *").start(2_000).until(4_000).create(rig, "a");
    rig.pass(10_000);

    assertThat(rig.callTimes()).containsExactly(2_000L, 3_000L, 4_000L);
    assertThat(rig.get("a").state()).isEqualTo(State.DELIVERED);
  }

  @Test
  void aSeriesWhoseLastOccurrenceFailsIsDeadAndAReplayRepeatsOnlyThat() {
    rig.receiver = call -> Outcome.giveUp("no");
    every(1_000).count(2).create(rig, "a");
    rig.pass(5_000);
    assertThat(rig.get("a").state()).isEqualTo(State.DEAD);

    rig.receiver = call -> Outcome.delivered();
    rig.ask("a", new Command.Fire("a"));
    rig.pass(5_000);

    assertThat(rig.calls).hasSize(3);
    assertThat(rig.call(2).id()).isEqualTo(rig.call(1).id());
    assertThat(rig.get("a").state()).isEqualTo(State.DELIVERED);
  }

  @Test
  void jitterDelaysEveryOccurrenceAlikeEvenIfItIsLongerThanTheInterval() {
    every(1_000).jitter(60_000).count(4).create(rig, "a");
    long first = rig.get("a").timeMillis() - LoneRig.START;
    rig.pass(70_000);

    assertThat(first).isBetween(2_001L, 61_000L);
    assertThat(rig.callTimes()).containsExactly(first, first + 1_000, first + 2_000, first + 3_000);
  }

  @Test
  void jitterSpreadsTheTimersOfOnePartitionEvenlyOverItsSpan() {
    int[] byMinute = new int[10];
    IntStream.range(0, 160_000)
        .mapToObj(i -> "report-" + i)
        .filter(id -> Ids.partition(id, 16) == 0)
        .map(id -> new TimerDraft(new TimerSpec.At(0)).jitter(600_000).build(id, 0))
        .forEach(timer -> byMinute[(int) (timer.timeMillis() / 60_000)]++);

    assertThat(Arrays.stream(byMinute))
        .allSatisfy(count -> assertThat(count).isBetween(850, 1_150));
  }

  @Test
  void everyOptionalFieldIsStoredAndAPlainTimerPaysForNone() {
    Timer full =
        every(500)
            .start(1)
            .until(9_000)
            .count(3)
            .jitter(4)
            .expires(5)
            .callTimeout(6)
            .onFailure()
            .build("a", rig.now)
            .withStatus(new Timer.Status(true, true, 2, 77));

    assertThat(TimerCodec.decode("a", TimerCodec.encode(full))).isEqualTo(full);
    assertThat(TimerCodec.encode(full)[0]).isEqualTo((byte) 2);
    cron("* * * * * *").create(rig, "b");
    rig.pass(3_000);
    assertThat(TimerCodec.encode(rig.get("b"))[0]).isEqualTo((byte) 1);
  }

  @Test
  void aNodeHeldAtTheFirstFormatRefusesAllThatItCouldNotStore() {
    var held = new LoneRig(Map.of("cluster:format", 1));
    after(1_000).create(held, "a");

    assertThat(
            List.of(
                every(1_000).create(held, "b"),
                after(1_000).expires(1).create(held, "b"),
                after(1_000).callTimeout(1).put(held, "a"),
                after(1_000).upsert(held, "a"),
                after(1_000).patch(held, "a", false),
                held.ask("a", new Command.SetPaused("a", true))))
        .hasOnlyElementsOfType(Reply.Unavailable.class);
  }
}
