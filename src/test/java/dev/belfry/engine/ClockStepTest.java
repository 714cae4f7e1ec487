package dev.belfry.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Schedule;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.util.List;
import org.junit.jupiter.api.Test;

/** One node whose wall clock jumps. */
class ClockStepTest {
  private static final long HOUR = 3_600_000;
  private final LoneRig rig = new LoneRig();

  @Test
  void aSeriesRunsAgainEvenIfTheNodeWasDownWhenItsClockWasCorrected() {
    createSeries("* * * * * *");
    rig.now += 2 * HOUR;
    rig.pass(3_000);
    rig.now -= 2 * HOUR;
    rig.restart();
    rig.calls.clear();
    rig.pass(5_000);
    assertThat(rig.calls).hasSize(5);
  }

  @Test
  void aSeriesWhoseCallWasInFlightAtTheCorrectionRunsAgain() {
    createSeries("* * * * * *");
    rig.receiver = call -> null;
    rig.now += 2 * HOUR;
    rig.pass(1_000);
    rig.now -= 2 * HOUR;
    rig.pass(1_000);
    rig.receiver = call -> Outcome.delivered();
    rig.call(0).end(Outcome.delivered());
    rig.pass(5_000);
    assertThat(rig.calls).hasSize(6);
  }

  @Test
  void aDailySeriesThatFiredWhileTheClockWasAheadIsNotRepeated() {
    createSeries("0 9 * * *"); // The rig starts at 08:00.
    rig.now += 2 * HOUR;
    rig.pass(1_000);
    rig.now -= 2 * HOUR;
    rig.pass(2 * HOUR);
    assertThat(rig.calls).hasSize(1);
  }

  @Test
  void aRetryKeepsItsPauseAndAOneOffItsDueTime() {
    rig.receiver = call -> call.attempt() == 1 ? Outcome.retry("busy") : Outcome.delivered();
    rig.create(rig.timer("retried", -2 * HOUR));
    rig.create(rig.timer("later", 10_000));
    rig.now -= HOUR;
    rig.pass(30_000);
    assertThat(rig.calledIds()).containsExactly("retried", "retried");
    assertThat(rig.callTimes().get(1) + HOUR).isBetween(1_000L, 1_300L);
    assertThat(rig.get("later").timeMillis()).isEqualTo(LoneRig.START + 10_000);
  }

  @Test
  void aRetryAfterACallDuringWhichTheClockJumpedAheadComesSoon() {
    rig.receiver = call -> null;
    rig.create(rig.timer("a", 0));
    rig.now += 2 * HOUR;
    rig.call(0).end(Outcome.retry("busy"));
    rig.settle();
    rig.now -= 2 * HOUR;
    rig.pass(2_000);
    assertThat(rig.calls).hasSize(2);
  }

  @Test
  void thatRetryComesSoonEvenIfItsTimerWasPausedAtTheCorrection() {
    rig.receiver = call -> null;
    rig.create(rig.timer("a", 0));
    rig.ask("a", new Command.SetPaused("a", true));
    rig.now += 2 * HOUR;
    rig.call(0).end(Outcome.retry("busy"));
    rig.settle();
    rig.now -= 2 * HOUR;
    rig.pass(2_000);
    rig.ask("a", new Command.SetPaused("a", false));
    rig.pass(2_000);
    assertThat(rig.calls).hasSize(2);
  }

  @Test
  void aJumpAheadIsReportedAndDeletesNoDeadTimer() {
    rig.receiver = call -> Outcome.giveUp("gone");
    rig.create(rig.timer("dead", 0));
    rig.now += 1_000 * HOUR;
    rig.pass(120_000);
    assertThat(rig.problems.active())
        .map(Problems.Active::kind)
        .containsExactly(Problem.CLOCK_STEPPED);
    assertThat(rig.get("dead").state()).isEqualTo(State.DEAD);
  }

  @Test
  void aBriefJumpAheadEndsNoSeriesAndExpiresNoTimer() {
    TimerDraft.every(1_000).until(HOUR).create(rig, "series");
    TimerDraft.after(HOUR / 2).expires(600_000).create(rig, "reminder");
    rig.now += 2 * HOUR;
    rig.pass(3_000);
    rig.now -= 2 * HOUR;
    rig.pass(2_000);
    rig.calls.clear();
    rig.pass(5_000);

    assertThat(rig.calledIds()).hasSize(5).containsOnly("series");
    assertThat(rig.get("reminder").state()).isEqualTo(State.PENDING);
  }

  @Test
  void aJumpAheadThatLastsEndsAndExpiresThemWithNoLateCall() {
    TimerDraft.every(1_000).until(HOUR).create(rig, "series");
    TimerDraft.after(HOUR / 2).expires(600_000).create(rig, "reminder");
    TimerDraft.after(HOUR).create(rig, "plain");
    rig.now += 2 * HOUR;
    rig.pass(1_000);
    assertThat(rig.calledIds()).containsExactly("plain");
    rig.pass(62_000);

    assertThat(rig.calledIds()).containsExactly("plain", "series");
    assertThat(rig.get("series").state()).isEqualTo(State.DELIVERED);
    assertThat(rig.get("reminder").lastError()).isEqualTo(Timer.EXPIRED);
  }

  @Test
  void aStartWithTheClockAheadDeletesNoDeadTimerInItsFirstHour() {
    rig.receiver = call -> Outcome.giveUp("gone");
    rig.create(rig.timer("dead", 0));
    rig.now += 1_000 * HOUR;
    rig.restart();
    rig.pass(120_000);
    assertThat(rig.get("dead").state()).isEqualTo(State.DEAD);

    rig.pass(HOUR);
    assertThat(rig.ask("dead", new Command.Get("dead"))).isEqualTo(new Reply.NotFound());
  }

  private void createSeries(String cron) {
    var spec =
        new TimerSpec(
            new TimerSpec.Recurring(cron, "UTC"),
            Callback.of("http", "post", "http://one"),
            Payload.none(),
            List.of(),
            RetryPolicy.DEFAULT);
    rig.create(
        Timer.pending(
            "series", spec, rig.now, Schedule.firstDue("series", spec, rig.now, rig.now + 1), ""));
  }
}
