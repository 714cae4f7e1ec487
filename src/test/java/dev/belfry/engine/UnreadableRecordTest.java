package dev.belfry.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.problem.Problem;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A record with a right checksum and no meaning harms only its own timer. */
class UnreadableRecordTest {
  private static final Map<String, ?> SETTINGS =
      Map.of("cluster:partitions", 1, "history:keep", 10_000);

  private final LoneRig rig = new LoneRig(SETTINGS);

  @Test
  void itIsSetAsideAndCountedWhileTheOthersFire() throws IOException {
    createThreeAndGarbleOne();
    rig.pass(5_000);

    assertThat(rig.calledIds()).containsExactly("a", "c");
    assertThat(rig.problems.active().toString()).contains("set aside 1 of its timers, such as b");
    assertThat(rig.engine.overview().partitions().get(0).overdueMillis()).isZero();
    assertThat(rig.ask("b", new Command.Get("b")))
        .isInstanceOfSatisfying(
            Reply.Unavailable.class, reply -> assertThat(reply.isSetAside()).isTrue());
  }

  @Test
  void itIsStillReportedAfterARestart() throws IOException {
    createThreeAndGarbleOne();
    rig.pass(5_000);
    rig.create(rig.timer("later", 60_000));
    rig.problems.set(Problem.UNREADABLE_TIMERS, "0", null);

    rig.restart();
    rig.pass(1_000);

    assertThat(rig.problems.active().toString()).contains("such as b");
  }

  @Test
  void aCancelRemovesEveryTraceOfIt() throws IOException {
    createThreeAndGarbleOne();
    rig.pass(5_000);

    assertThat(rig.cancel("b")).isEqualTo(new Reply.Cancelled(1));

    assertThat(rig.problems.active()).isEmpty();
    assertThat(rig.engine.overview().partitions().get(0).pending()).isZero();
    assertThat(keys()).noneMatch(key -> key[key.length - 1] == 'b');
  }

  @Test
  void creatingItAgainMendsIt() throws IOException {
    createThreeAndGarbleOne();

    assertThat(rig.create(rig.timer("b", 500))).isEqualTo(new Reply.Done());
    rig.pass(5_000);

    assertThat(rig.calledIds()).containsExactly("a", "c", "b");
    assertThat(rig.engine.overview().partitions().get(0).pending()).isZero();
  }

  @Test
  void noOtherRecordOfAPartitionCanStopIt() throws IOException {
    rig.receiver = call -> call.timerId().equals("firing") ? null : Outcome.delivered();
    rig.create(rig.timer("firing", 1));
    rig.create(rig.timer("delivered", 1));
    rig.create(rig.timer("pending", 5_000));
    rig.pass(100);
    for (byte[] key : keys()) {
      String inRegion = new String(key, ISO_8859_1).substring(Integer.BYTES);
      if (key[Integer.BYTES - 1] != 0 && inRegion.matches("(?s)c|i[fd].*")) {
        rig.storage.write(changes -> changes.put(key, new byte[] {-1}), true);
      }
    }
    rig.storage.write(changes -> changes.put(new byte[] {0, 0, 0, 1, 'w'}, new byte[] {-1}), true);
    rig.receiver = call -> Outcome.delivered();

    rig.restart();
    rig.pass(100);
    assertThat(rig.engine.overview().partitions().get(0).pending()).isEqualTo(1);
    rig.pass(20_000);

    assertThat(rig.calledIds()).containsExactly("delivered", "firing", "firing", "pending");
    assertThat(rig.get("delivered")).isNull();
  }

  @Test
  void aSeriesInAZoneThatThisJavaLacksIsSetAside() {
    var spec =
        new TimerSpec(
            new TimerSpec.Recurring("@daily", "Mars/Olympus"),
            Callback.of("http", "post", "http://one"),
            Payload.none(),
            List.of(),
            RetryPolicy.DEFAULT);
    rig.create(Timer.pending("series", spec, rig.now, rig.now + 10, ""));
    rig.create(rig.timer("other", 2_000));

    rig.pass(3_000);

    assertThat(rig.calledIds()).containsExactly("series", "other");
    assertThat(rig.problems.active().toString()).contains("Mars/Olympus");
    assertThat(rig.cancel("series")).isInstanceOf(Reply.Cancelled.class);
  }

  private void createThreeAndGarbleOne() throws IOException {
    List.of("a", "b", "c").forEach(id -> rig.create(rig.timer(id, 100)));
    SampleFolder.garble(rig.storage, "b");
    rig.restart();
  }

  private List<byte[]> keys() throws IOException {
    List<byte[]> keys = new ArrayList<>();
    rig.storage.scan(new byte[0], new byte[] {-1}, (key, value) -> keys.add(key));
    return keys;
  }
}
