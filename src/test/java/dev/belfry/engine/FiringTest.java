package dev.belfry.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.engine.routing.PartitionRouter;
import dev.belfry.spi.Outcome;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FiringTest {
  private static final Reply DONE = new Reply.Done();
  private static final long HOUR = 3_600_000;

  private final LoneRig rig = new LoneRig();

  @Test
  void firesOnceAtItsMillisecond() {
    rig.create(rig.timer("a", 6_037));
    rig.pass(60_000);
    assertThat(rig.callTimes()).containsExactly(6_037L);
    assertThat(rig.get("a").state()).isEqualTo(State.DELIVERED);
  }

  @Test
  void answersOnlyOnceTheTimerIsStored() {
    rig.diskStalled = true;
    var reply = rig.post("a", new Command.Create(rig.timer("a", 1), false));
    rig.pass(500);
    assertThat(reply).hasValue(null);
    assertThat(rig.calls).isEmpty();
    rig.diskStalled = false;
    rig.settle();
    assertThat(reply).hasValue(DONE);
  }

  @Test
  void startsACallOnlyOnceItsFiringIsStored() {
    rig.create(rig.timer("a", 10));
    rig.diskStalled = true;
    rig.pass(500);
    assertThat(rig.calls).isEmpty();
    rig.diskStalled = false;
    rig.settle();
    assertThat(rig.calledIds()).containsExactly("a");
  }

  @Test
  void outcomesShareTheSyncOfTheNextFiring() {
    var rig = new LoneRig(Map.of("cluster:partitions", 1));
    IntStream.rangeClosed(1, 10).forEach(i -> rig.create(rig.timer("t" + i, 100 + 5 * i)));
    rig.pass(100);
    int before = rig.syncs;
    rig.pass(100);
    assertThat(rig.calls).hasSize(10);
    assertThat(rig.syncs - before).isEqualTo(11);
  }

  @ParameterizedTest
  @CsvSource({"19, 2", "20, 1"})
  void aCrashRepeatsOnlyACallThatEndedInTheLast20Millis(int millisAfter, int calls) {
    rig.create(rig.timer("a", 100));
    rig.pass(100 + millisAfter);
    rig.restart();
    rig.pass(5_000);
    assertThat(rig.calls).hasSize(calls);
  }

  @Test
  void aRequestSeesAnOutcomeThatWasWaitingForACommit() {
    rig.create(rig.timer("a", 100));
    rig.pass(100);
    assertThat(rig.get("a").state()).isEqualTo(State.DELIVERED);
  }

  @Test
  void keepsItsDueTimeAcrossARestart() {
    rig.create(rig.timer("a", 6_000));
    rig.pass(2_000);
    rig.restart();
    rig.pass(10_000);
    assertThat(rig.callTimes()).containsExactly(6_000L);
  }

  @Test
  void timersDaysAndDecadesAheadWaitForTheirTime() {
    rig.create(rig.timer("days", Duration.ofDays(40).toMillis()));
    rig.create(rig.timer("years", Duration.ofDays(50 * 365).toMillis()));
    rig.pass(10_000);
    assertThat(rig.calls).isEmpty();
    rig.now += Duration.ofDays(40).toMillis();
    rig.pass(100);
    assertThat(rig.calledIds()).containsExactly("days");
  }

  @Test
  void aClockThatStepsForwardIsNoticedWithinATick() {
    rig.create(rig.timer("a", HOUR));
    rig.now += HOUR;
    assertThat(rig.settle()).isLessThanOrEqualTo(100);
    assertThat(rig.calledIds()).containsExactly("a");
  }

  @Test
  void aClockThatStepsBackNeitherFiresEarlyNorStallsNewTimers() {
    rig.create(rig.timer("before", 1_000));
    rig.pass(900);
    rig.now -= 20_000;
    rig.create(rig.timer("after", 50));
    rig.pass(30_000);
    assertThat(rig.calledIds()).containsExactly("after", "before");
    assertThat(rig.callTimes()).containsExactly(900 - 20_000 + 50L, 1_000L);
  }

  @Test
  void aTimerAlreadyInLineWaitsAgainWhenTheClockStepsBack() {
    rig.transports.clear();
    rig.create(rig.timer("a", 1_000));
    rig.pass(2_000);
    rig.now -= 10_000;
    rig.transports.add("http");
    rig.pass(20_000);
    assertThat(rig.callTimes()).containsExactly(1_000L);
  }

  @Test
  void aCancelThatWinsTheRaceReportsNoAttemptAndNoneIsMade() {
    rig.create(rig.timer("a", 10));
    rig.now += 10;
    assertThat(rig.cancel("a")).isEqualTo(new Reply.Cancelled(0));
    rig.pass(5_000);
    assertThat(rig.calls).isEmpty();
    assertThat(rig.cancel("a")).isEqualTo(new Reply.NotFound());
  }

  @Test
  void aCancelThatLosesTheRaceSaysSoAndStopsRetries() {
    rig.receiver = call -> null;
    rig.create(rig.timer("a", 10));
    rig.pass(10);
    assertThat(rig.cancel("a")).isEqualTo(new Reply.Cancelled(1));
    rig.call(0).end(Outcome.retry("refused"));
    rig.pass(60_000);
    assertThat(rig.calls).hasSize(1);
    assertThat(rig.get("a").state()).isEqualTo(State.CANCELLED);
    assertThat(rig.get("a").lastError()).isEqualTo("refused");
  }

  @Test
  void anOldCallsOutcomeDoesNotTouchItsReplacement() {
    rig.receiver = call -> null;
    rig.create(rig.timer("a", 10));
    rig.pass(10);
    assertThat(rig.ask("a", new Command.Replace(rig.timer("a", 500)))).isEqualTo(DONE);
    rig.call(0).end(Outcome.delivered());
    rig.pass(1_000);
    assertThat(rig.callTimes()).containsExactly(10L, 510L);
    assertThat(rig.call(1).id()).isNotEqualTo(rig.call(0).id());
    assertThat(rig.call(1).attempt()).isEqualTo(1);
    assertThat(rig.cancel("a")).isEqualTo(new Reply.Cancelled(2));
  }

  @Test
  void anOldCallsOutcomeDoesNotTouchANewTimerWithItsId() {
    rig.receiver = call -> null;
    rig.create(rig.timer("a", 10));
    rig.pass(10);
    rig.cancel("a");
    rig.create(rig.timer("a", 10));
    rig.pass(10);
    rig.call(0).end(Outcome.giveUp("gone"));
    assertThat(rig.get("a").state()).isEqualTo(State.FIRING);
  }

  @Test
  void theSameCreateAgainChangesNothingAndAnotherBodyConflicts() {
    rig.create(rig.timer("a", 1_000));
    rig.pass(400);
    assertThat(rig.create(rig.timer("a", 1_000))).isEqualTo(DONE);
    assertThat(rig.create(rig.timer("a", 2_000))).isEqualTo(new Reply.Conflict());
    rig.pass(600);
    assertThat(rig.create(rig.timer("a", 2_000))).isEqualTo(DONE);
    rig.pass(5_000);
    assertThat(rig.callTimes()).containsExactly(1_000L, 3_000L);
  }

  @Test
  void aCallThatACrashInterruptedIsRepeatedEvenIfItWasTheLastAllowed() {
    rig.receiver = call -> null;
    rig.create(rig.timer("a", 10, "http://one", new RetryPolicy(1, 1_000, 2, 1_000)));
    rig.pass(10);
    rig.receiver = call -> Outcome.delivered();
    rig.restart();
    assertThat(rig.calls).hasSize(2);
    assertThat(rig.call(1).id()).isEqualTo(rig.call(0).id());
    assertThat(rig.call(1).attempt()).isEqualTo(2);
  }

  @Test
  void aStopStartsNoCallAndWaitsForThoseInFlight() {
    rig.receiver = call -> null;
    rig.create(rig.timer("a", 10));
    rig.create(rig.timer("b", 50));
    rig.pass(10);
    boolean[] stopped = {false};
    rig.engine.stop(() -> stopped[0] = true);
    rig.pass(1_000);
    assertThat(stopped[0]).isFalse();
    rig.call(0).end(Outcome.delivered());
    rig.settle();
    assertThat(stopped[0]).isTrue();
    rig.restart();
    assertThat(rig.calledIds()).containsExactly("a", "b");
  }

  @Test
  void aFailingDiskRefusesAtOnceAndAStalledOneInTime() {
    rig.diskStalled = true;
    var waiting = rig.post("a", new Command.Create(rig.timer("a", HOUR), false));
    rig.pass(PartitionRouter.REQUEST_MILLIS + 100);
    assertThat(waiting.get()).isInstanceOf(Reply.Unavailable.class);
    rig.diskFault = "no space";
    assertThat(rig.create(rig.timer("b", HOUR))).isEqualTo(new Reply.Unavailable("no space"));
    assertThat(rig.engine.overview().notReady()).isEqualTo("no space");
    rig.diskFault = null;
    rig.diskStalled = false;
    assertThat(rig.create(rig.timer("b", HOUR))).isEqualTo(DONE);
    assertThat(rig.engine.overview().notReady()).isNull();
  }

  @Test
  void refusesRequestsBeyondItsBoundAndLeavesRoomForOtherPartitions() {
    Command fire = new Command.Fire("a");
    int held = 0;
    while (rig.post("a", fire).get() == null) {
      held++;
    }
    assertThat(held).isEqualTo(Admission.MAX_REQUESTS / 2);
    assertThat(rig.post("b", new Command.Get("b"))).hasValue(null);
    rig.settle();
    assertThat(rig.ask("a", fire)).isEqualTo(new Reply.NotFound());
  }

  @Test
  void randomChangesToMoreTimersThanTheWindowHoldsEachFireExactlyWhenDue() {
    var one = new LoneRig(Map.of("cluster:partitions", 1));
    var random = new Random(7);
    Map<String, Long> expected = new HashMap<>();
    Map<String, Timer> live = new HashMap<>();
    for (int i = 0; i < 20_000; i++) {
      String id = "t" + random.nextInt(8_000);
      Timer timer = one.timer(id, 1 + random.nextInt(6_000));
      Timer old = live.get(id);
      boolean pending = old != null && old.timeMillis() > one.now;
      if (pending) {
        expected.remove(old.firing().deliveryId().toString());
      }
      if (pending && random.nextBoolean()) {
        one.cancel(id);
        live.remove(id);
      } else {
        one.ask(id, pending ? new Command.Replace(timer) : new Command.Create(timer, false));
        live.put(id, timer);
        expected.put(timer.firing().deliveryId().toString(), timer.timeMillis());
      }
      one.pass(random.nextInt(3) / 2);
    }
    one.pass(7_000);
    Map<String, Long> actual = new HashMap<>();
    one.calls.forEach(seen -> assertThat(actual.put(seen.call().id(), seen.atMillis())).isNull());
    assertThat(actual).isEqualTo(expected);
  }
}
