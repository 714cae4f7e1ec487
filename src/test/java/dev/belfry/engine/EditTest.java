package dev.belfry.engine;

import static dev.belfry.engine.TimerDraft.after;
import static dev.belfry.engine.TimerDraft.every;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Outcome;
import dev.belfry.spi.Storage;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.timer.Ids;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerEdits;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Upserts, patches and pauses, above all when they meet a call in flight. */
class EditTest {
  private final LoneRig rig = new LoneRig();

  @Test
  void upsertsInOneBatchMakeOneTimerAndOneCall() {
    var replies =
        IntStream.range(0, 40)
            .mapToObj(i -> rig.post("a", new Command.Upsert(after(1_000).build("a", rig.now))))
            .toList();
    rig.pass(600);
    after(1_000).upsert(rig, "a");
    rig.pass(5_000);

    assertThat(replies).filteredOn(reply -> reply.get() instanceof Reply.Replaced).hasSize(39);
    assertThat(rig.callTimes()).containsExactly(1_600L);
    assertThat(after(1_000).upsert(rig, "a")).isEqualTo(new Reply.Done());
  }

  @Test
  void theOutcomeOfACallDoesNotFinishTheTimerThatReplacedItsOwn() {
    startCall(after(1_000));
    after(1_000).upsert(rig, "a");
    rig.call(0).end(Outcome.delivered());
    rig.pass(1_000);

    assertThat(rig.callTimes()).containsExactly(1_000L, 2_000L);
    assertThat(rig.call(1).id()).isNotEqualTo(rig.call(0).id());
  }

  @Test
  void declaringAnUnchangedSeriesOrTimeDisturbsNoCallOrRetry() {
    rig.receiver = call -> null;
    var at = new TimerDraft(new TimerSpec.At(LoneRig.START + 10_000));
    every(10_000).create(rig, "a");
    at.create(rig, "b");
    rig.pass(10_000);
    rig.call(0).end(Outcome.retry("busy"));
    rig.pass(10);
    List<Timer> before = List.of(rig.get("a"), rig.get("b"));

    assertThat(every(10_000).put(rig, "a")).isEqualTo(new Reply.Done());
    assertThat(every(10_000).upsert(rig, "a")).isEqualTo(new Reply.Replaced());
    assertThat(at.upsert(rig, "b")).isEqualTo(new Reply.Replaced());
    assertThat(List.of(rig.get("a"), rig.get("b"))).isEqualTo(before);
  }

  @Test
  void aSeriesThatIsPutWithOtherDataKeepsItsGridAndCountEvenDuringItsCalls() {
    startCall(every(1_000).count(3));
    for (int i = 0; i < 3; i++) {
      rig.pass(300);
      every(1_000).count(3).data("edit " + i).put(rig, "a");
      rig.call(i).end(Outcome.delivered());
      rig.pass(700);
    }
    rig.pass(5_000);

    assertThat(rig.callTimes()).containsExactly(1_000L, 2_000L, 3_000L);
    assertThat(rig.call(2).payload().asString()).isEqualTo("edit 1");
    assertThat(rig.get("a").state()).isEqualTo(State.DELIVERED);
  }

  @Test
  void aSeriesInItsLastOccurrenceCanBeDeclaredAgainButNotOnceItHasEnded() {
    TimerDraft series = every(20_000).until(22_000);
    series.create(rig, "a");
    rig.pass(3_000);

    assertThat(series.create(rig, "a")).isEqualTo(new Reply.Done());
    assertThat(series.put(rig, "a")).isEqualTo(new Reply.Done());
    assertThat(series.upsert(rig, "a")).isEqualTo(new Reply.Replaced());
    assertThat(every(30_000).until(22_000).upsert(rig, "a")).isInstanceOf(Reply.Rejected.class);
    assertThat(series.create(rig, "b")).isInstanceOf(Reply.Rejected.class);
    rig.pass(60_000);
    assertThat(series.upsert(rig, "a")).isInstanceOf(Reply.Rejected.class);
    assertThat(rig.callTimes()).containsExactly(20_000L);
  }

  @Test
  void anUpsertOfASeriesOnTheSameGridLetsItsRetryGoOnWithTheNewFields() {
    startCall(every(60_000).start(1_000));
    rig.call(0).end(Outcome.retry("busy"));
    rig.pass(10);
    every(60_000).start(1_000).data("second").upsert(rig, "a");
    rig.pass(2_000);

    assertThat(rig.call(1).id()).isEqualTo(rig.call(0).id());
    assertThat(rig.call(1).payload().asString()).isEqualTo("second");
  }

  @Test
  void aNewEndKeepsTheGridAndTheCount() {
    every(1_000).count(4).until(50_000).create(rig, "a");
    rig.pass(1_300);
    every(1_000).count(4).until(60_000).put(rig, "a");
    rig.pass(1_000);
    every(1_000).count(4).until(70_000).upsert(rig, "a");
    rig.pass(20_000);

    assertThat(rig.callTimes()).containsExactly(1_000L, 2_000L, 3_000L, 4_000L);
  }

  @Test
  void aNewJitterSkipsNoOccurrenceThatIsWaitingOutTheOldOne() {
    every(3_600_000).start(1_000).jitter(600_000).create(rig, "a");
    long delay = rig.get("a").timeMillis() - LoneRig.START - 1_000;
    rig.pass(1_500);
    every(3_600_000).start(1_000).jitter(300_000).patch(rig, "a", false);

    assertThat(rig.get("a").timeMillis() - LoneRig.START - 1_000).isEqualTo(delay / 2);
  }

  @Test
  void aPatchOfTheDataKeepsTheTimeAndOneOfTheCountdownRestartsIt() {
    after(1_000).create(rig, "a");
    after(1_000).create(rig, "b");
    rig.pass(400);
    after(1_000).data("second").patch(rig, "a", false);
    after(1_000).patch(rig, "b", true);
    rig.pass(2_000);

    assertThat(rig.callTimes()).containsExactly(1_000L, 1_400L);
    assertThat(rig.call(0).payload().asString()).isEqualTo("second");
  }

  @Test
  void aPatchDuringACallLeavesThatCallToDecideAndARetryHasTheNewData() {
    startCall(after(1_000));
    after(1_000).data("second").patch(rig, "a", false);
    assertThat(rig.get("a").state()).isEqualTo(State.FIRING);
    rig.restart();

    assertThat(rig.calls).hasSize(2);
    assertThat(rig.call(1).id()).isEqualTo(rig.call(0).id());
    assertThat(rig.call(1).attempt()).isEqualTo(2);
    assertThat(rig.call(1).payload().asString()).isEqualTo("second");
    after(1_000).data("third").patch(rig, "a", false);
    rig.call(1).end(Outcome.delivered());
    rig.settle();
    assertThat(rig.get("a").state()).isEqualTo(State.DELIVERED);
  }

  @Test
  void aPatchOfTheScheduleDuringACallBeginsANewFiring() {
    startCall(after(1_000));
    after(500).patch(rig, "a", true);
    rig.call(0).end(Outcome.delivered());
    rig.pass(500);

    assertThat(rig.callTimes()).containsExactly(1_000L, 1_500L);
  }

  @Test
  void aPatchOfTheBoundsKeepsTheGridAndMayNotLeaveNothingToFire() {
    every(1_000).count(5).create(rig, "a");
    rig.pass(2_300);

    assertThat(every(1_000).count(2).patch(rig, "a", false)).isInstanceOf(Reply.Rejected.class);
    assertThat(every(1_000).count(5).until(2_900).patch(rig, "a", false))
        .isInstanceOf(Reply.Rejected.class);
    assertThat(every(1_000).count(3).patch(rig, "a", false)).isEqualTo(new Reply.Done());
    rig.pass(5_000);
    assertThat(rig.callTimes()).containsExactly(1_000L, 2_000L, 3_000L);
  }

  @Test
  void aPatchOfATimerThatWasEditedSinceItWasReadIsRefused() {
    after(1_000).create(rig, "a");
    Timer read = rig.get("a");
    pause(true);

    assertThat(rig.ask("a", new Command.Amend(read, TimerCodec.fingerprint(read), false)))
        .isEqualTo(new Reply.Conflict());
  }

  @Test
  void aPausedTimerStaysListedAndCountedAndFiresOnlyOnceResumed() {
    after(1_000).create(rig, "a");
    pause(true);
    rig.restart();
    after(1_000).data("second").upsert(rig, "a");
    assertThat(rig.ask("a", new Command.Fire("a"))).isEqualTo(new Reply.Paused());
    rig.pass(5_000);

    assertThat(rig.calls).isEmpty();
    for (String tag : List.of("", "tag")) {
      assertThat(rig.ask("a", new Command.Scan(Set.of(State.PENDING), tag, IndexKey.START, 9)))
          .isEqualTo(new Reply.IndexKeys(List.of(IndexKey.of(rig.get("a")))));
    }
    var view =
        rig.engine
            .overview()
            .partitions()
            .get(Ids.partition("a", rig.engine.overview().partitions().size()));
    assertThat(view.pending()).isOne();
    assertThat(view.overdueMillis()).isZero();
    pause(false);
    assertThat(rig.callTimes()).containsExactly(5_000L);
  }

  @Test
  void overduePausedTimersAreNeverRead() {
    var memory = new MemoryStorage();
    int[] reads = {0};
    Storage counting =
        new Storage() {
          @Override
          public byte[] get(byte[] key) {
            reads[0]++;
            return memory.get(key);
          }

          @Override
          public void scan(byte[] from, byte[] to, Visitor visitor) {
            memory.scan(from, to, (key, value) -> ++reads[0] > 0 && visitor.visit(key, value));
          }

          @Override
          public void write(Batch batch, boolean durable) throws IOException {
            memory.write(batch, durable);
          }

          @Override
          public void close() {}
        };
    var counted = new LoneRig(Map.of("cluster:partitions", 1), counting);
    for (int i = 0; i < 1_000; i++) {
      counted.create(TimerEdits.pause(after(1_000).expires(1_000).build("t" + i, counted.now)));
    }
    reads[0] = 0;
    counted.restart();
    counted.pass(10_000);

    assertThat(reads[0]).isLessThan(20);
    assertThat(counted.get("t0").state()).isEqualTo(State.PENDING);
  }

  @Test
  void aPauseHoldsATimerThatAlreadyWaitsForASlot() {
    rig.transports.clear();
    after(1_000).create(rig, "a");
    rig.pass(2_000);
    pause(true);
    rig.transports.add("http");
    rig.pass(2_000);

    assertThat(rig.calls).isEmpty();
  }

  @Test
  void aResumedSeriesSkipsWhatPassedWithoutUsingUpItsCount() {
    every(1_000).count(3).create(rig, "a");
    rig.pass(1_500);
    pause(true);
    rig.pass(4_000);
    pause(false);
    rig.pass(9_000);

    assertThat(rig.callTimes()).containsExactly(1_000L, 6_000L, 7_000L);
  }

  @Test
  void aPauseDuringACallHoldsItsRetryAndTheSeriesThenSkipsWhatPassed() {
    startCall(every(1_000));
    pause(true);
    rig.call(0).end(Outcome.retry("busy"));
    rig.receiver = call -> Outcome.delivered();
    rig.pass(4_500);
    pause(false);
    rig.pass(1_000);

    assertThat(rig.callTimes()).containsExactly(1_000L, 5_500L, 6_000L);
    assertThat(rig.call(1).id()).isEqualTo(rig.call(0).id());
  }

  @Test
  void aCallThatACrashCutShortIsNotRepeatedDuringAPause() {
    startCall(after(1_000));
    pause(true);
    rig.restart();
    rig.pass(30_000);
    assertThat(rig.calls).hasSize(1);

    pause(false);
    assertThat(rig.calls).hasSize(2);
  }

  @Test
  void aSeriesWhoseEndPassesDuringAPauseIsFinishedByTheResume() {
    every(1_000).until(3_000).create(rig, "a");
    rig.pass(1_500);
    pause(true);
    rig.pass(5_000);
    pause(false);

    assertThat(rig.get("a").state()).isEqualTo(State.DELIVERED);
    assertThat(rig.calls).hasSize(1);
  }

  private void startCall(TimerDraft dueInASecond) {
    rig.receiver = call -> null;
    dueInASecond.create(rig, "a");
    rig.pass(1_000);
  }

  private void pause(boolean paused) {
    assertThat(rig.ask("a", new Command.SetPaused("a", paused))).isEqualTo(new Reply.Done());
  }
}
