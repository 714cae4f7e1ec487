package dev.belfry.engine;

import static dev.belfry.engine.TimerDraft.after;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Outcome;
import dev.belfry.timer.command.DestinationSummary;
import org.junit.jupiter.api.Test;

/** What the alert on a failing destination is made from. */
class DestinationSamplerTest {
  private static final String FAILING = "http://failing:80";

  private final LoneRig rig = new LoneRig();

  @Test
  void oldDeadTimersDoNotHideANewFailure() {
    rig.receiver = call -> Outcome.giveUp("gone");
    for (int i = 0; i < 8 * 30; i++) {
      after(1).uri("http://gone-" + i % 30).create(rig, "dead-" + i);
    }
    rig.pass(2_000);
    failOnce();
    rig.pass(2_000);

    assertThat(rig.engine.destinations().worst()).hasSize(DestinationSummary.MOST);
    assertThat(worst().status().destination()).isEqualTo(FAILING);
  }

  @Test
  void aFailureOutlastsARestartAndEndsWithASuccess() {
    failOnce();
    rig.pass(90_000);
    rig.restart();
    rig.pass(2_000);
    assertThat(worst().failingMillis()).isBetween(90_000L, 92_000L);

    rig.receiver = call -> Outcome.delivered();
    after(1).uri(FAILING).create(rig, "fine");
    rig.pass(3_000);
    assertThat(worst().status().counts().retrying()).isOne();
    assertThat(worst().failingMillis()).isZero();
  }

  private void failOnce() {
    rig.receiver = call -> Outcome.retry("down");
    after(1).uri(FAILING).retryAfter(3_600_000).create(rig, "retrying");
  }

  private DestinationSummary.Entry worst() {
    return rig.engine.destinations().worst().get(0);
  }
}
