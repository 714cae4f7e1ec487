package dev.belfry.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.codec.Feature;
import dev.belfry.config.StartException;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.spi.Storage;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.timer.Ids;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.Reply;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What a release stored must open in every later one. The files under {@code formats} are frozen:
 * for a new format, add the ones that this test leaves in {@code target/formats} beside them.
 */
class FormatTest {
  private static final Path FROZEN = Path.of("src/test/resources/formats");
  private static final Map<String, ?> ONE_PARTITION = Map.of("cluster:partitions", 1);
  private static final long HOUR = 3_600_000;

  private static final TimerSpec FULL =
      new TimerSpec(
          new TimerSpec.At(LoneRig.START + HOUR),
          Callback.of("http", "put", "https://example.com/h").withHeaders(Map.of("k", "v")),
          Payload.json("{\"n\": 1.10}"),
          List.of("tag"),
          new RetryPolicy(2, 3, 1.5, 9));
  private static final TimerSpec CRON =
      new TimerSpec(
          new TimerSpec.Recurring("@daily", "UTC"),
          FULL.callback(),
          Payload.none(),
          List.of(),
          RetryPolicy.DEFAULT);
  private static final TimerSpec SERIES =
      new TimerSpec(
          new TimerSpec.Every(HOUR),
          FULL.callback().withTimeout(Duration.ofSeconds(7)).withExtras(Map.of("topic", "1")),
          Payload.json("[1, 2]"),
          List.of(),
          RetryPolicy.DEFAULT,
          new TimerSpec.Options(
              new TimerSpec.Bounds(LoneRig.START + 9 * HOUR, LoneRig.START + 99 * HOUR, 5),
              1_000,
              2_000,
              new TimerSpec.OnFailure(FULL.callback(), FULL.retry())));
  private static final String HELD = "http://held:80";

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void aLoneNodesStoreOpensWhole(int format) throws IOException {
    assertWhole(format, new LoneRig(Map.of(), store(FROZEN.resolve("lone-" + format + ".txt"))));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void aStreamRebuildsAnEmptyDisk(int format) throws IOException {
    assertWhole(
        format,
        new LoneRig(
            ONE_PARTITION,
            new MemoryStorage(),
            stream(FROZEN.resolve("stream-" + format + ".txt"))));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void aMembersStoreSeedsAnEmptyStream(int format) throws IOException {
    assertWhole(
        format,
        new LoneRig(
            ONE_PARTITION, store(FROZEN.resolve("member-" + format + ".txt")), new TreeMap<>()));
  }

  @Test
  void aMembersStoreStartsAloneOnlyWhenDetached() throws IOException {
    Storage store = store(FROZEN.resolve("member-1.txt"));
    assertThatThrownBy(() -> new LoneRig(ONE_PARTITION, store))
        .isInstanceOf(StartException.class)
        .hasMessageContaining("--cluster:detach=true");
    assertWhole(1, new LoneRig(Map.of("cluster:partitions", 1, "cluster:detach", true), store));
  }

  @Test
  void aStreamWithANewerEntryIsRefusedAndLeftUntouched() throws IOException {
    TreeMap<Long, byte[]> stream = stream(FROZEN.resolve("stream-1.txt"));
    stream.lastEntry().getValue()[0] = Feature.NEWEST_FORMAT + 1;
    int entries = stream.size();
    var rig = new LoneRig(ONE_PARTITION, new MemoryStorage(), stream);
    rig.pass(20_000);
    assertThat(rig.engine.overview().notReady()).contains("format 3", "newer release");
    assertThat(stream).hasSize(entries);
  }

  @Test
  void aNodeHeldAtFormatOneWritesTheLogAndTheStoreOfTheRelease() throws IOException {
    TreeMap<Long, byte[]> stream = new TreeMap<>();
    Storage member =
        populate(
            1,
            new LoneRig(
                Map.of("cluster:partitions", 1, "cluster:format", 1), new MemoryStorage(), stream));
    assertThat(stream.values()).allMatch(entry -> entry[0] == 1);
    assertThat(formatOf(member)).isEqualTo(1);
    assertThat(formatOf(populate(1, new LoneRig(Map.of("cluster:format", 1))))).isEqualTo(1);
  }

  @Test
  void aLoneNodeMovesOnAtItsStartAndNeverGoesBack() throws IOException {
    Storage store = store(FROZEN.resolve("lone-1.txt"));
    new LoneRig(Map.of(), store);
    assertThat(formatOf(store)).isEqualTo(2);
    assertWhole(1, new LoneRig(Map.of("cluster:format", 1), store));
    assertThat(formatOf(store)).isEqualTo(2);
  }

  @Test
  void idsKeepTheirPartitions() {
    assertThat(List.of("a", "order-7", "\u00e9\ud83d\udd14"))
        .map(id -> Ids.partition(id, 1_000))
        .containsExactly(850, 190, 865);
  }

  @Test
  void todaysFormatsOpenWhole() throws IOException {
    Path out = Files.createDirectories(Path.of("target/formats"));
    TreeMap<Long, byte[]> stream = new TreeMap<>();
    save(
        populate(Feature.NEWEST_FORMAT, new LoneRig(Map.of("history:responses", true))),
        out.resolve("lone.txt"));
    save(
        populate(
            Feature.NEWEST_FORMAT,
            new LoneRig(
                Map.of("cluster:partitions", 1, "history:responses", true),
                new MemoryStorage(),
                stream)),
        out.resolve("member.txt"));
    Files.write(out.resolve("stream.txt"), stream.values().stream().map(FormatTest::text).toList());
    assertWhole(Feature.NEWEST_FORMAT, new LoneRig(Map.of(), store(out.resolve("lone.txt"))));
    assertWhole(
        Feature.NEWEST_FORMAT,
        new LoneRig(
            ONE_PARTITION, store(out.resolve("member.txt")), stream(out.resolve("stream.txt"))));
  }

  private static int formatOf(Storage store) throws IOException {
    return store.get(new byte[] {0, 0, 0, 0, 'f'})[0];
  }

  private static Storage populate(int format, LoneRig rig) {
    rig.receiver =
        call ->
            switch (call.timerId()) {
              case "dead" -> Outcome.giveUp("gone").withStatus(410);
              case "answered" -> Outcome.giveUp("bad").withResponse("no such order");
              case "firing" -> null;
              default -> Outcome.delivered();
            };
    rig.pass(2_000);
    rig.create(Timer.pending("full", FULL, LoneRig.START, LoneRig.START + HOUR, "trace"));
    rig.create(Timer.pending("cron", CRON, LoneRig.START, LoneRig.START + 16 * HOUR, ""));
    List.of("dead", "firing", "delivered", "cancelled").forEach(id -> rig.create(rig.timer(id, 1)));
    rig.cancel("cancelled");
    rig.engine.startImport("source", List.of(rig.timer("adopted", 2 * HOUR)).iterator());
    if (format >= 2) {
      rig.create(Timer.pending("series", SERIES, LoneRig.START, LoneRig.START + 9 * HOUR, ""));
      rig.create(rig.timer("answered", 1));
      rig.create(rig.timer("paused", HOUR));
      rig.ask("paused", new Command.SetPaused("paused", true));
      rig.create(rig.timer("held", HOUR, HELD + "/hook", RetryPolicy.DEFAULT));
      rig.ask(HELD, new DestinationCommand.Edit(HELD, true, 4, 2.5));
    }
    rig.pass(100);
    return rig.storage;
  }

  private static void assertWhole(int format, LoneRig rig) {
    rig.now += 10_000;
    rig.pass(3_000);
    assertThat(rig.calledIds()).containsExactly("firing");
    assertThat(rig.get("full").spec()).isEqualTo(FULL);
    assertThat(rig.get("full").traceparent()).isEqualTo("trace");
    assertThat(rig.get("cron").spec()).isEqualTo(CRON);
    assertThat(rig.get("dead").state()).isEqualTo(State.DEAD);
    assertThat(rig.get("dead").history().get(0).status()).isEqualTo(410);
    assertThat(rig.get("delivered").state()).isEqualTo(State.DELIVERED);
    assertThat(rig.get("cancelled").state()).isEqualTo(State.CANCELLED);
    assertThat(
            rig.ask("full", new Command.Scan(EnumSet.allOf(State.class), "tag", IndexKey.START, 9)))
        .isEqualTo(new Reply.IndexKeys(List.of(new IndexKey(LoneRig.START + HOUR, "full"))));
    if (format >= 2) {
      assertThat(rig.get("series").spec()).isEqualTo(SERIES);
      assertThat(rig.get("answered").history().get(0).response()).isEqualTo("no such order");
      assertThat(rig.get("paused").paused()).isTrue();
      assertThat(rig.get("held").state()).isEqualTo(State.PENDING);
      var unchanged =
          (Reply.Rule) rig.ask(HELD, new DestinationCommand.Edit(HELD, null, null, null));
      assertThat(unchanged.rule())
          .extracting(DestinationRule::paused, DestinationRule::concurrency, DestinationRule::rate)
          .containsExactly(true, 4, 2.5);
    }
    var again = rig.engine.startImport("source", List.of(rig.timer("adopted", 1)).iterator());
    rig.now += 3 * HOUR;
    rig.pass(200);
    assertThat(again).isCompletedWithValue(0L);
    assertThat(rig.calledIds()).containsExactlyInAnyOrder("firing", "full", "adopted");
  }

  private static void save(Storage storage, Path file) throws IOException {
    List<String> lines = new ArrayList<>();
    storage.scan(
        new byte[0], new byte[] {-1}, (key, value) -> lines.add(text(key) + ":" + text(value)));
    Files.write(file, lines);
  }

  private static Storage store(Path file) throws IOException {
    var storage = new MemoryStorage();
    for (String line : Files.readAllLines(file)) {
      String[] pair = line.split(":", -1);
      storage.write(changes -> changes.put(bytes(pair[0]), bytes(pair[1])), true);
    }
    return storage;
  }

  private static TreeMap<Long, byte[]> stream(Path file) throws IOException {
    TreeMap<Long, byte[]> entries = new TreeMap<>();
    Files.readAllLines(file).forEach(line -> entries.put(entries.size() + 1L, bytes(line)));
    return entries;
  }

  private static String text(byte[] bytes) {
    return Base64.getEncoder().encodeToString(bytes);
  }

  private static byte[] bytes(String text) {
    return Base64.getDecoder().decode(text);
  }
}
