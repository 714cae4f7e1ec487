package dev.belfry.promise;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.promise.Violation.Kind;
import org.junit.jupiter.api.Test;

/** Plants each violation of a series' promises, after a history that is lawful. */
class SeriesStoryTest {
  private final History history = new History();
  private final SeriesStory story = history.series("s", new SeriesStory.Plan(100, 50, 2, 30));

  @Test
  void anOccurrenceIsOwedUntilItIsDeliveredOrItsFailureIsHeard() {
    story.created();
    story.called(100, "a", 1, 100, true);
    assertFound(Kind.LOST);
    story.called(200, "b", 1, 200, false);
    story.notified(200, "n", false);
    assertFound(Kind.LOST);
    story.notified(200, "n", true);
    assertFound();
    story.called(250, "c", 1, 250, true);
    assertFound(Kind.OVER_COUNT);
  }

  @Test
  void aCallKeepsToTheGridAndToItsOwnSpanOfTime() {
    story.called(100, "a", 1, 130, true);
    assertFound();
    story.called(100, "a", 1, 131, true);
    story.called(151, "b", 1, 150, true);
    assertFound(Kind.EXPIRED, Kind.EARLY, Kind.OFF_GRID);
  }

  @Test
  void afterAStepBackOnlyAnOccurrenceThatHadBegunMayBeCalledEarly() {
    story.called(100, "a", 2, 40, true);
    assertFound(Kind.EARLY);
    history.clockFault(0, 200, 60);
    assertFound();
    story.called(150, "b", 1, 90, true);
    assertFound(Kind.EARLY);
  }

  @Test
  void anOccurrenceHasOneDeliveryId() {
    story.called(100, "a", 1, 100, true);
    story.called(100, "b", 1, 100, true);
    assertFound(Kind.WRONG_DELIVERY_ID);
  }

  @Test
  void onlyACallThatHadStartedMayFollowAPause() {
    story.paused();
    story.read(1);
    story.called(100, "a", 1, 100, true);
    assertFound();
    story.called(150, "b", 1, 150, true);
    assertFound(Kind.UNTRUE_PAUSE);
  }

  @Test
  void anUnansweredResumeMayUndoALaterPause() {
    story.resuming();
    story.paused();
    story.read(0);
    story.called(100, "a", 1, 100, true);
    assertFound();
  }

  private void assertFound(Kind... kinds) {
    assertThat(Promises.check(history).violations()).map(Violation::kind).containsExactly(kinds);
  }
}
