package dev.belfry.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Attempt;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RetryTest {
  private final LoneRig rig = new LoneRig();

  @ParameterizedTest
  @CsvSource({
    "1, 0, 1000",
    "1, 0.5, 1100",
    "3, 0, 9000",
    "3, 0.99999, 10800",
    "11, 0, 30000000",
    "11, 0.5, 33000000",
    "5000, 0.99999999, 36000000"
  })
  void thePauseGrowsWithJitterUpToTheMaximum(int failures, double random, long millis) {
    assertThat(RetryPolicy.DEFAULT.delayMillis(failures, random)).isCloseTo(millis, within(1L));
  }

  @Test
  void backsOffAcrossRestartsAndEndsDeadWithItsLastError() {
    rig.receiver = call -> Outcome.retry("failure " + call.attempt()).withStatus(500);
    rig.create(rig.timer("a", 1, "http://one", new RetryPolicy(3, 1_000, 3, 60_000)));
    rig.pass(500);
    rig.restart();
    rig.pass(60_000);
    List<Long> times = rig.callTimes();
    assertThat(times).hasSize(3);
    assertThat(times.get(1) - times.get(0)).isBetween(1_000L, 1_201L);
    assertThat(times.get(2) - times.get(1)).isBetween(3_000L, 3_601L);
    assertThat(rig.calls).extracting(seen -> seen.call().id()).containsOnly(rig.call(0).id());
    assertThat(rig.call(2).due()).isEqualTo(rig.call(0).due());
    Timer dead = rig.get("a");
    assertThat(dead.state()).isEqualTo(State.DEAD);
    assertThat(dead.lastError()).isEqualTo("failure 3");
    assertThat(dead.history()).extracting(Attempt::status).containsExactly(500, 500, 500);
  }

  @Test
  void honoursRetryAfterUpToTheMaximum() {
    rig.receiver =
        call ->
            Outcome.retryAfter(
                Duration.ofSeconds(call.attempt() == 1 ? 5 : Long.MAX_VALUE), "busy");
    rig.create(rig.timer("a", 1, "http://one", new RetryPolicy(3, 10, 2, 8_000)));
    rig.pass(60_000);
    assertThat(rig.callTimes()).containsExactly(1L, 5_002L, 13_003L);
  }

  @Test
  void givingUpEndsItAndAReplayTriesAgainUnderTheSameDeliveryId() {
    rig.receiver = call -> Outcome.giveUp("410");
    rig.create(rig.timer("a", 1));
    rig.pass(10_000);
    assertThat(rig.get("a").state()).isEqualTo(State.DEAD);
    rig.receiver = call -> Outcome.delivered();
    assertThat(rig.ask("a", new Command.Fire("a"))).isEqualTo(new Reply.Done());
    assertThat(rig.callTimes()).containsExactly(1L, 10_000L);
    assertThat(rig.call(1).id()).isEqualTo(rig.call(0).id());
    assertThat(rig.ask("a", new Command.Fire("a"))).isEqualTo(new Reply.NotFound());
  }

  @Test
  void aSeriesDoesNotDriftAndGivesEachOccurrenceItsOwnId() {
    rig.receiver = call -> null;
    everyTenSeconds(RetryPolicy.DEFAULT);
    for (int i = 0; i < 3; i++) {
      rig.pass(i == 0 ? 13_000 : 10_000);
      rig.call(i).end(Outcome.delivered());
    }
    assertThat(rig.callTimes()).containsExactly(10_000L, 20_000L, 30_000L);
    assertThat(rig.calls).extracting(seen -> seen.call().id()).doesNotHaveDuplicates();
  }

  @Test
  void occurrencesDoNotOverlapAndThoseMissedCollapseIntoOne() {
    rig.receiver = call -> null;
    everyTenSeconds(RetryPolicy.DEFAULT);
    rig.pass(45_000);
    rig.receiver = call -> Outcome.delivered();
    rig.call(0).end(Outcome.delivered());
    rig.pass(6_000);
    rig.now += 100_000;
    rig.restart();
    rig.pass(10_000);
    assertThat(rig.callTimes()).containsExactly(10_000L, 45_000L, 50_000L, 151_000L, 160_000L);
  }

  @Test
  void aFailingOccurrenceNeitherEndsNorSilencesItsSeries() {
    rig.receiver = call -> Outcome.retry("down");
    everyTenSeconds(new RetryPolicy(2, 3_600_000, 1, 3_600_000));
    rig.pass(35_000);
    assertThat(rig.callTimes()).containsExactly(10_000L, 20_000L, 20_000L, 30_000L, 30_000L);
    assertThat(rig.calls).extracting(seen -> seen.call().attempt()).containsExactly(1, 2, 1, 2, 1);
    assertThat(rig.call(2).id()).isNotEqualTo(rig.call(1).id());
  }

  @Test
  void firingASeriesNowKeepsItsNextOccurrence() {
    everyTenSeconds(RetryPolicy.DEFAULT);
    rig.pass(4_000);
    rig.ask("cron", new Command.Fire("cron"));
    rig.pass(7_000);
    assertThat(rig.callTimes()).containsExactly(4_000L, 10_000L);
  }

  private void everyTenSeconds(RetryPolicy retry) {
    var spec =
        new TimerSpec(
            new TimerSpec.Recurring("*/10 * * * * *", "UTC"),
            Callback.of("http", "post", "http://one"),
            Payload.none(),
            List.of(),
            retry);
    rig.create(Timer.pending("cron", spec, rig.now, rig.now + 10_000, ""));
  }
}
