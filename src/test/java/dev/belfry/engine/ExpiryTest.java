package dev.belfry.engine;

import static dev.belfry.engine.TimerDraft.after;
import static dev.belfry.engine.TimerDraft.every;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Outcome;
import dev.belfry.timer.State;
import dev.belfry.timer.command.Command;
import io.vertx.core.json.JsonObject;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Firings that expire or fail for good, and the calls that report them. */
class ExpiryTest {
  private final LoneRig rig = new LoneRig();

  @Test
  void aTimerThatIsFoundTooLateIsDeadWithoutAnAttemptAndCanBeReplayed() {
    after(1_000).expires(500).create(rig, "a");
    rig.now += 1_501;
    rig.restart();

    assertThat(rig.calls).isEmpty();
    assertThat(rig.get("a").state()).isEqualTo(State.DEAD);
    assertThat(rig.get("a").lastError()).contains("expired");

    rig.ask("a", new Command.Fire("a"));
    assertThat(rig.get("a").state()).isEqualTo(State.DELIVERED);
    assertThat(rig.get("a").lastError()).isNull();
  }

  @Test
  void aRetryThatWouldComeTooLateIsNotWaitedFor() {
    rig.receiver = call -> Outcome.retry("HTTP 500");
    after(1_000).expires(1_500).create(rig, "a");
    rig.pass(2_100);

    assertThat(rig.calls).hasSize(2);
    assertThat(rig.get("a").state()).isEqualTo(State.DEAD);
    assertThat(rig.get("a").lastError()).contains("expired", "HTTP 500");
  }

  @Test
  void noCallIsMadeIfItsFiringRecordCommitsTooLate() {
    after(1_000).expires(500).create(rig, "a");
    rig.diskStalled = true;
    rig.pass(2_000);
    rig.diskStalled = false;
    rig.pass(5_000);

    assertThat(rig.calls).isEmpty();
    assertThat(rig.get("a").lastError()).contains("expired");
  }

  @Test
  void timersThatAreStuckInAQueueExpireThere() {
    var onePartition = new LoneRig(Map.of("cluster:partitions", 1));
    onePartition.transports.clear();
    for (int i = 0; i < 1_000; i++) {
      after(1_000).expires(500).create(onePartition, "t" + i);
    }
    onePartition.pass(2_600);

    for (int i = 0; i < 1_000; i++) {
      assertThat(onePartition.get("t" + i).state()).isEqualTo(State.DEAD);
    }
  }

  @Test
  void aSeriesSkipsTheOccurrencesThatExpiredAndReportsThemOnce() {
    every(1_000).expires(400).onFailure().create(rig, "a");
    rig.now += 5_300;
    rig.restart();
    rig.pass(1_000);

    assertThat(rig.calls)
        .filteredOn(seen -> seen.call().timerId().equals("a"))
        .map(seen -> seen.call().due().toEpochMilli() - LoneRig.START)
        .containsExactly(5_000L, 6_000L);
    assertThat(notices())
        .singleElement()
        .satisfies(body -> assertThat(body.getString("lastError")).contains("expired"));
  }

  @Test
  void aFailureIsReportedOnceItIsFinalAndTheReportSurvivesACrashAndIsRetried() {
    rig.receiver =
        call -> call.callback().equals(TimerDraft.FAILURES) ? null : Outcome.retry("HTTP \"500\"");
    after(1_000).attempts(2).data("line\n").onFailure().create(rig, "a");
    rig.pass(1_500);
    assertThat(notices()).isEmpty();
    rig.pass(1_000);
    rig.cancel("a");
    rig.receiver = call -> call.attempt() < 4 ? Outcome.retry("busy") : Outcome.delivered();
    rig.restart();
    rig.pass(60_000);

    String due = Instant.ofEpochMilli(LoneRig.START + 1_000).toString();
    assertThat(notices())
        .hasSize(4)
        .containsOnly(
            JsonObject.of(
                "id",
                "a",
                "due",
                due,
                "attempts",
                2,
                "lastError",
                "HTTP \"500\"",
                "data",
                "line\n"));
    assertThat(rig.get(rig.call(2).timerId()).state()).isEqualTo(State.DELIVERED);
  }

  @Test
  void eachFailedOccurrenceIsReportedAndAFailedReportIsNot() {
    rig.receiver =
        call ->
            call.due().toEpochMilli() == LoneRig.START + 2_000
                ? Outcome.delivered()
                : Outcome.giveUp("no");
    every(1_000).count(3).onFailure().create(rig, "a");
    rig.pass(10_000);

    assertThat(notices())
        .map(body -> body.getInstant("due").toEpochMilli() - LoneRig.START)
        .containsExactly(1_000L, 3_000L);
  }

  private List<JsonObject> notices() {
    return rig.calls.stream()
        .map(LoneRig.Seen::call)
        .filter(call -> call.callback().equals(TimerDraft.FAILURES))
        .map(call -> new JsonObject(call.payload().asString()))
        .toList();
  }
}
