package dev.belfry.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.codec.FormatException;
import dev.belfry.config.StartException;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.spi.Storage;
import dev.belfry.timer.Attempt;
import dev.belfry.timer.Ids;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StoredStateTest {
  @Test
  void historyIsBoundedByCountAndAgeAndDeadTimersOutlastIt() throws IOException {
    var rig =
        new LoneRig(
            Map.of(
                "cluster:partitions",
                1,
                "history:count",
                10,
                "history:keep",
                20_000,
                "history:keepDead",
                60_000));
    int empty = dump(rig.storage).size();
    rig.receiver =
        call -> call.timerId().equals("dead") ? Outcome.giveUp("no") : Outcome.delivered();
    rig.create(rig.timer("dead", 1));
    IntStream.range(0, 1_500).forEach(i -> rig.create(tagged(rig.timer("t" + i, 1 + i), "x")));
    rig.pass(3_000);
    assertThat(rig.get("t1489")).isNull();
    assertThat(rig.get("t1490").state()).isEqualTo(State.DELIVERED);
    rig.pass(20_000);
    assertThat(rig.get("t1499")).isNull();
    assertThat(rig.get("dead").state()).isEqualTo(State.DEAD);
    rig.pass(40_000);
    assertThat(dump(rig.storage)).as("only the tally is new").hasSize(empty + 1);
  }

  @Test
  void scansByStateAndTagInOrderFromACursor() {
    var rig = new LoneRig(Map.of("cluster:partitions", 1));
    rig.receiver = call -> null;
    rig.create(tagged(rig.timer("c", 300), "x"));
    rig.create(tagged(rig.timer("b", 300), "x"));
    rig.create(tagged(rig.timer("a", 10), "x"));
    rig.create(tagged(rig.timer("other", 20), "xy"));
    rig.pass(100);
    assertThat(scan(rig, "x", IndexKey.START, 2)).containsExactly("a", "b");
    assertThat(scan(rig, "x", new IndexKey(LoneRig.START + 300, "b"), 2)).containsExactly("c");
    assertThat(scan(rig, "", IndexKey.START, 9)).containsExactly("a", "other", "b", "c");
    assertThat(rig.ask("other", new Command.Cancel("other", "x"))).isEqualTo(new Reply.NotFound());
  }

  @Test
  void adoptsEachTimerOnceEvenAfterItFiredAndWasForgotten() {
    var rig = new LoneRig(Map.of("history:count", 0));
    List<Timer> source = IntStream.range(0, 5_000).mapToObj(i -> rig.timer("t" + i, 1)).toList();
    var interrupted = rig.engine.startImport("old", source.subList(0, 1_700).iterator());
    rig.pass(2_000);
    assertThat(interrupted).isCompletedWithValue(1_700L);
    rig.restart();
    var resumed = rig.engine.startImport("old", source.iterator());
    rig.pass(2_000);
    assertThat(resumed).isCompletedWithValue(3_300L);
    assertThat(rig.calledIds()).hasSize(5_000).doesNotHaveDuplicates();
  }

  @Test
  void adoptingATimerWhoseIdIsTakenKeepsBoth() {
    var rig = new LoneRig();
    rig.create(rig.timer("a", 100));
    rig.engine.startImport("old", List.of(rig.timer("a", 200)).iterator());
    rig.pass(1_000);
    assertThat(rig.callTimes()).containsExactly(100L, 200L);
    assertThat(rig.call(1).timerId()).startsWith("a~merged-");
    assertThat(rig.get(rig.call(1).timerId()).state()).isEqualTo(State.DELIVERED);
  }

  @Test
  void aNewerFormatOrAnotherPartitionCountIsRefusedAndLeftUntouched() throws IOException {
    var rig = new LoneRig();
    rig.create(rig.timer("a", 100));
    assertThatThrownBy(() -> new LoneRig(Map.of("cluster:partitions", 8), rig.storage))
        .isInstanceOf(StartException.class)
        .hasMessageContaining("set it to 16");
    rig.storage.write(changes -> changes.put(new byte[] {0, 0, 0, 0, 'f'}, new byte[] {3}), true);
    List<String> before = dump(rig.storage);
    assertThatThrownBy(rig::restart)
        .isInstanceOf(StartException.class)
        .hasMessageContaining("format 3");
    assertThat(dump(rig.storage)).isEqualTo(before);
  }

  @Test
  void everyFieldOfATimerSurvivesStorageAndANewerRecordIsRefused() {
    for (TimerSpec.When when :
        List.of(
            new TimerSpec.After(5, null),
            new TimerSpec.After(5, -7L),
            new TimerSpec.At(-1),
            new TimerSpec.Recurring("@daily", "Asia/Kolkata"))) {
      var callback = Callback.of("http", "put", "https://h/\u00e9").withHeaders(Map.of("k", "v"));
      var spec =
          new TimerSpec(
              when,
              callback,
              Payload.json("{\"n\": 1.10}"),
              List.of("x", "\ud83d\udd14"),
              new RetryPolicy(2, 3, 1.5, 9));
      var timer =
          new Timer(
              "id",
              spec,
              1,
              "trace",
              State.DEAD,
              new Timer.Firing(UUID.randomUUID(), 2, 3, 4, 5),
              6,
              7,
              List.of(new Attempt(8, 9, 500, "no")));
      byte[] bytes = TimerCodec.encode(timer);
      assertThat(TimerCodec.decode("id", bytes)).isEqualTo(timer);
      bytes[0] = 3;
      assertThatThrownBy(() -> TimerCodec.decode("id", bytes))
          .isInstanceOf(FormatException.class)
          .hasMessageContaining("newer release");
    }
  }

  @Test
  void generatedIdsAreVersion7UuidsThatSpreadOverPartitions() {
    int[] counts = new int[16];
    for (int i = 0; i < 16_000; i++) {
      String id = Ids.timerId(LoneRig.START);
      assertThat(UUID.fromString(id).version()).isEqualTo(7);
      counts[Ids.partition(id, 16)]++;
    }
    assertThat(IntStream.of(counts).min().orElseThrow()).isGreaterThan(700);
  }

  private static List<String> scan(LoneRig rig, String tag, IndexKey after, int limit) {
    var reply =
        rig.ask("", new Command.Scan(EnumSet.of(State.PENDING, State.FIRING), tag, after, limit));
    return ((Reply.IndexKeys) reply).keys().stream().map(IndexKey::id).toList();
  }

  private static Timer tagged(Timer timer, String tag) {
    TimerSpec spec = timer.spec();
    var tagged =
        new TimerSpec(spec.when(), spec.callback(), spec.payload(), List.of(tag), spec.retry());
    return Timer.pending(timer.id(), tagged, timer.createdMillis(), timer.timeMillis(), "");
  }

  private static List<String> dump(Storage storage) throws IOException {
    List<String> entries = new ArrayList<>();
    HexFormat hex = HexFormat.of();
    storage.scan(
        new byte[0],
        new byte[] {-1},
        (key, value) -> entries.add(hex.formatHex(key) + " " + hex.formatHex(value)));
    return entries;
  }
}
