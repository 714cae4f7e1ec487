package dev.belfry.promise;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.promise.History.Request;
import dev.belfry.promise.Violation.Kind;
import org.junit.jupiter.api.Test;

/** Plants each kind of violation, beside the nearest history that is lawful. */
class PromisesTest {
  private final History history = new History();

  @Test
  void anAcknowledgedTimerIsLostUntilACallIsAccepted() {
    history.create("a", "v1", 100).done(1);
    assertFound(Kind.LOST);
    history.called("a", "v1", "d-v1", 1, 100, false);
    assertFound(Kind.LOST);
    call("v1", 2, 150);
    assertFound();
  }

  @Test
  void anUnansweredCreateMayFireOrNot() {
    history.create("a", "v1", 100);
    assertFound();
    call("v1", 1, 100);
    assertFound();
  }

  @Test
  void anUnansweredCancelExcusesSilenceAndACallAlike() {
    history.create("a", "v1", 100).done(1);
    history.cancel("a");
    assertFound();
    call("v1", 1, 100);
    assertFound();
  }

  @Test
  void afterAnUnansweredReplaceOneOfTheVersionsMustFire() {
    history.create("a", "v1", 100).done(1);
    history.replace("a", "v2", 200);
    assertFound(Kind.LOST);
    call("v2", 1, 200);
    assertFound();
  }

  @Test
  void ofTwoUpsertsOfALiveTimerOnlyOneCreatesIt() {
    history.upsert("a", "v1", 100).upserted(false, 1);
    history.upsert("a", "v2", 200).upserted(true, 2);
    call("v2", 1, 200);
    assertFound();
    history.upsert("b", "v3", 100).upserted(false, 1);
    history.upsert("b", "v4", 200).upserted(false, 2);
    assertFound(Kind.LOST, Kind.LOST, Kind.UNTRUE_NOT_FOUND);
  }

  @Test
  void overlappingReplacesDoNotExcuseEachOther() {
    history.create("a", "v1", 100).done(1);
    Request second = history.replace("a", "v2", 200);
    history.replace("a", "v3", 200).done(2);
    second.done(2);
    assertFound(Kind.LOST, Kind.LOST);
    call("v2", 1, 200);
    assertFound();
  }

  @Test
  void aCancelDoesNotExcuseTheNextUseOfItsId() {
    history.create("a", "v1", 100).done(1);
    history.cancel("a").cancelled(0);
    history.create("a", "v2", 100).done(3);
    assertFound(Kind.LOST);
    call("v2", 1, 100);
    assertFound();
    call("v1", 1, 100);
    assertFound(Kind.UNTRUE_CANCEL);
  }

  @Test
  void oneMillisecondEarlyIsEarly() {
    history.create("a", "v1", 100).done(1);
    call("v1", 1, 99);
    assertFound(Kind.EARLY);
  }

  @Test
  void aRefusedOrUnsentTimerMustNotFire() {
    history.create("a", "v1", 100).conflict();
    call("v1", 1, 100);
    call("v9", 1, 100);
    assertFound(Kind.PHANTOM, Kind.PHANTOM);
  }

  @Test
  void onlyACallThatAFaultCutShortMayRepeat() {
    history.create("a", "v1", 100).done(1);
    call("v1", 1, 100);
    call("v1", 2, 900);
    history.fault(500, 1000);
    assertFound(Kind.REPEATED);
    history.fault(90, 110);
    assertFound();
  }

  @Test
  void notEvenAFaultLetsTwoOwnersStartOneAttempt() {
    history.create("a", "v1", 100).done(1);
    history.fault(0, 1000);
    call("v1", 1, 100);
    call("v1", 1, 101);
    assertFound(Kind.STARTED_TWICE);
  }

  @Test
  void attemptsAtOneFiringShareADeliveryId() {
    history.create("a", "v1", 100).done(1);
    history.called("a", "v1", "first", 1, 100, false);
    history.called("a", "v1", "second", 2, 200, true);
    assertFound(Kind.WRONG_DELIVERY_ID);
  }

  @Test
  void twoFiringsDoNotShareADeliveryId() {
    history.create("a", "v1", 100).done(1);
    history.create("b", "v2", 100).done(1);
    history.called("a", "v1", "same", 1, 100, true);
    history.called("b", "v2", "same", 1, 100, true);
    assertFound(Kind.WRONG_DELIVERY_ID);
  }

  @Test
  void aCallMayFollowACancelOnlyIfTheCancelCountedIt() {
    history.create("a", "v1", 100).done(1);
    history.replace("a", "v2", 110);
    history.cancel("a").cancelled(1);
    call("v1", 1, 120);
    assertFound();
    call("v2", 1, 120);
    assertFound(Kind.UNTRUE_CANCEL);
  }

  @Test
  void oneTimerIsCancelledOnce() {
    history.create("a", "v1", 100).done(1);
    history.cancel("a").cancelled(0);
    history.cancel("a").notFound();
    assertFound();
    history.cancel("a").cancelled(0);
    assertFound(Kind.UNTRUE_CANCEL);
  }

  @Test
  void aVersionReplacedBeforeItFellDueMustNotFire() {
    history.create("a", "v1", 100).done(1);
    history.replace("a", "v2", 200).done(99);
    history.replace("a", "v3", 300).done(200);
    call("v2", 1, 201);
    call("v3", 1, 300);
    assertFound();
    call("v1", 1, 100);
    assertFound(Kind.UNTRUE_REPLACE);
  }

  @Test
  void notFoundIsUntrueWhileTheTimerHasYetToFire() {
    history.create("a", "v1", 100).done(1);
    history.cancel("a").notFound();
    call("v1", 1, 100);
    assertFound(Kind.UNTRUE_NOT_FOUND);
  }

  @Test
  void notFoundIsTrueIfTheCallCameWhileItWasAsked() {
    history.create("a", "v1", 100).done(1);
    Request cancel = history.cancel("a");
    call("v1", 1, 100);
    cancel.notFound();
    assertFound();
  }

  @Test
  void latenessCountsFromWhenATimerIsBothDueAndAcknowledged() {
    history.create("a", "v1", 100).done(130);
    call("v1", 1, 170);
    assertThat(Promises.check(history).worstLatenessMillis()).isEqualTo(40);
  }

  @Test
  void aFailureTellsTheTimersStory() {
    history.create("a", "v1", 100).done(1);
    call("v1", 1, 60);
    assertThatThrownBy(Promises.check(history)::assertKept)
        .hasMessageContainingAll("EARLY a: called 40 ms early", "CREATE v1 due 100 -> DONE");
  }

  private void call(String version, int attempt, long nowMillis) {
    history.called("a", version, "d-" + version, attempt, nowMillis, true);
  }

  private void assertFound(Kind... kinds) {
    assertThat(Promises.check(history).violations())
        .extracting(Violation::kind)
        .containsExactly(kinds);
  }
}
