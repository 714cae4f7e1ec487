package dev.belfry.cluster.membership;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.cluster.membership.FailureDetector.Action;
import dev.belfry.cluster.membership.FailureDetector.Step;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class FailureDetectorTest {
  private final FailureDetector detector = new FailureDetector();

  @Test
  void aNodeThatWasSlowWaitsLongerUntilAnswersComeAgain() {
    detector.probed("a");
    assertThat(ticksUntil(Action.ACCUSE)).isEqualTo(3);

    IntStream.range(0, 100).forEach(i -> detector.selfWasSlow());
    detector.probed("a");
    assertThat(ticksUntil(Action.ACCUSE)).isEqualTo(15);

    for (int i = 0; i < 4; i++) {
      detector.probed("b");
      detector.answered("b");
    }
    detector.probed("a");
    assertThat(ticksUntil(Action.ACCUSE)).isEqualTo(3);
  }

  @Test
  void noClockRunsWhileANodeCannotHearItself() {
    detector.probed("a");
    detector.suspected("b");
    detector.accuse("b");
    detector.portIsClosed("b");
    IntStream.range(0, 100).forEach(i -> assertThat(detector.tick(false)).isEmpty());
    assertThat(detector.tick(true))
        .containsExactly(new Step(Action.PROBE_INDIRECTLY, "a"), new Step(Action.EVICT, "b"));
  }

  @Test
  void aBystanderTakesUpACaseThatItsAccuserDropped() {
    detector.suspected("a");
    assertThat(ticksUntil(Action.ACCUSE)).isEqualTo(12);
    detector.accuse("a");
    assertThat(ticksUntil(Action.EVICT)).isEqualTo(10);
  }

  private int ticksUntil(Action action) {
    return IntStream.range(1, 100)
        .filter(tick -> detector.tick(true).contains(new Step(action, "a")))
        .findFirst()
        .orElseThrow();
  }
}
