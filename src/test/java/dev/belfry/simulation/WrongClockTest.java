package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.problem.Problem;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WrongClockTest extends ClusterStory {
  private static final long HOUR = 3_600_000;

  @ParameterizedTest
  @CsvSource({
    "1, 2, 5",
    "1, 2, 90",
    "1, -1, 5",
    "2, 2, 5",
    "2, 2, 90",
    "2, -1, 90",
    "3, 2, 5",
    "3, 2, 90",
    "3, -1, 20"
  })
  void fifteenSecondsAfterACorrectionEveryCreateIsAcceptedAndEverySeriesRuns(
      int nodes, int hours, int seconds) {
    start(3, nodes);
    List<String> series = IntStream.range(0, 12).mapToObj(i -> "s" + i).toList();
    series.forEach(this::createSeries);
    cluster.world.run(5_000);

    cluster.node("n0").stepMillis = hours * HOUR;
    for (int i = 0; i < seconds; i++) {
      ask("n0", new Command.Create(timer("wrong" + i, Payload.none()), false));
      cluster.world.run(1_000);
    }
    cluster.node("n0").stepMillis = 0;
    cluster.world.run(15_000);

    for (SimulatedNode node : cluster.running()) {
      IntStream.range(0, 12)
          .forEach(i -> create(node.process.identity, node.process.identity + "-" + i));
    }
    List<Long> before = series.stream().map(this::attempts).toList();
    cluster.world.run(5_000);
    for (int i = 0; i < series.size(); i++) {
      assertThat(attempts(series.get(i))).as(series.get(i)).isGreaterThan(before.get(i));
    }
  }

  @Test
  void aNodeWhoseClockLeavesTheMajorityFiresNothingEarlyAndHarmsNoOtherNode() {
    start(3, 3);
    IntStream.range(0, 20).forEach(i -> create("n0", "t" + i));
    cluster.world.run(5_000);

    cluster.node("n0").stepMillis = 48 * HOUR;
    cluster.world.run(90_000);
    assertThat(cluster.node("n0").problems.notReady()).contains("clock", "ahead of");
    assertThat(ask("n0", new Command.Get("t0"))).isInstanceOf(Reply.Unavailable.class);
    assertThat(cluster.node("n1").engine().overview().clockSkews().get("n0"))
        .isBetween(48 * HOUR - 5_000, 48 * HOUR + 5_000);
    assertThat(cluster.node("n1").problems.active())
        .anyMatch(
            problem -> problem.kind() == Problem.CLOCK_SKEW && problem.message().contains("n0"));
    IntStream.range(0, 20).forEach(i -> cancel("n1", "t" + i));
  }

  private void createSeries(String id) {
    var spec =
        new TimerSpec(
            new TimerSpec.Recurring("* * * * * *", "UTC"),
            Callback.of("http", "post", "http://one"),
            Payload.text(id),
            List.of(),
            RetryPolicy.DEFAULT);
    long now = cluster.node("n0").nowMillis();
    assertThat(ask("n0", new Command.Create(Timer.pending(id, spec, now, now, ""), false)))
        .isEqualTo(new Reply.Done());
  }

  private long attempts(String id) {
    return ((Reply.Found) get("n0", id)).timer().totalAttempts();
  }
}
