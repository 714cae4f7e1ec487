package dev.belfry.membership;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.membership.Detector.Action;
import dev.belfry.membership.Detector.Step;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DetectorTest {
  private final Detector detector = new Detector();

  @Test
  void aNodeThatWasSlowIsMorePatientUntilAnswersComeAgain() {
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
    detector.doorIsShut("b");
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
