package dev.belfry.http.dashboard;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import dev.belfry.metrics.Totals;
import java.util.Collections;
import org.junit.jupiter.api.Test;

class ActivityHistoryTest {
  private final ActivityHistory history = new ActivityHistory(totals(0));

  @Test
  void workIsBookedToTheStepThatJustEndedEvenIfTheSamplerIsALittleOff() {
    history.record(11_999, totals(3));
    history.record(12_000, totals(4));
    history.record(14_030, totals(9));

    assertThat(history.steps())
        .containsExactly(entry(10_000L, totals(4)), entry(12_000L, totals(5)));
  }

  @Test
  void idleStepsTakeNoRoom() {
    history.record(12_000, totals(0));

    assertThat(history.steps()).isEmpty();
  }

  @Test
  void onlyTheSpanIsKept() {
    for (int step = 1; step < 1_000; step++) {
      history.record(step * ActivityHistory.STEP_MILLIS, totals(step));
    }

    assertThat(history.steps())
        .hasSize((int) (ActivityHistory.SPAN_MILLIS / ActivityHistory.STEP_MILLIS));
  }

  @Test
  void aClockSetBackLeavesNoStepsInTheFuture() {
    history.record(900_000, totals(1));
    history.record(12_000, totals(3));

    assertThat(history.steps()).containsExactly(entry(10_000L, totals(2)));
  }

  static Totals totals(long each) {
    return new Totals(
        each, each, each, Collections.nCopies(Totals.LATENESS_BOUNDS_MILLIS.size() + 1, each));
  }
}
