package dev.belfry.skyring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SkyringImportTest {
  @TempDir Path folder;

  @Test
  void skyringsOwnFolderGivesItsTimersWithTheirDueTimesAndIsLeftUntouched() throws IOException {
    Map<String, String> before = SkyringFolders.contents(SkyringFolders.copy("db", folder));
    Map<String, Timer> timers = read();

    assertThat(timers).hasSize(40);
    for (JsonObject expected : SkyringFolders.expected()) {
      Timer timer = timers.get(expected.getString("id"));
      JsonObject callback = expected.getJsonObject("callback");
      assertThat(timer.firing().dueMillis()).isEqualTo(expected.getLong("due"));
      assertThat(timer.spec().payload()).isEqualTo(payload(expected.getValue("data")));
      assertThat(timer.spec().callback())
          .isEqualTo(
              Callback.of("capture", callback.getString("method"), callback.getString("uri")));
    }
    assertThat(SkyringFolders.contents(folder)).isEqualTo(before);
  }

  @Test
  void theLatestWriteWinsAcrossTables() throws IOException {
    SkyringFolders.copy("busy", folder);
    Map<String, Timer> timers = read();

    assertThat(timers).hasSize(803);
    for (int i = 0; i < 1200; i++) {
      Timer timer = timers.get("t" + i);
      assertThat(timer == null ? "deleted" : timer.spec().payload().asString())
          .isEqualTo(i % 3 == 0 ? "deleted" : i % 2 == 0 ? "new" : "old");
    }
    assertThat(data(timers, "big-in-table")).isEqualTo("abcdefghij".repeat(20_000));
    assertThat(data(timers, "big-in-log")).isEqualTo("x".repeat(40_000));
    assertThat(data(timers, "numbers")).isEqualTo("{\"big\":1e+21,\"small\":1e-7}");
    assertThat(timers.get("numbers").firing().dueMillis()).isEqualTo(1_700_000_001_501L);
  }

  @Test
  void recordsThatAreNoTimersAreListedOnceHoweverOftenTheyAreRead() throws IOException {
    SkyringFolders.copy("busy", folder);
    read();
    read();
    assertThat(report())
        .containsExactly(
            "timer \"no-timeout\": /payload/timeout is not a number of milliseconds",
            "timer \"not-json\": it is not JSON");
  }

  @Test
  void aFlippedBitIsNeverPassedOverInSilence() throws IOException {
    SkyringFolders.copy("busy", folder);
    List<?> sound = read().values().stream().map(Timer::spec).toList();
    Random random = new Random(1);
    int reported = 0;
    for (int round = 0; round < 40; round++) {
      Path file = folder.resolve(round % 2 == 0 ? "000013.ldb" : "000020.log");
      byte[] original = Files.readAllBytes(file);
      byte[] damaged = original.clone();
      damaged[random.nextInt(damaged.length)] ^= (byte) (1 << random.nextInt(8));
      Files.write(file, damaged);

      List<?> specs = read().values().stream().map(Timer::spec).toList();
      if (!specs.equals(sound)) {
        assertThat(report()).anyMatch(line -> line.startsWith(file.getFileName().toString()));
        reported++;
      }
      Files.write(file, original);
    }
    assertThat(reported).isGreaterThan(25);
  }

  @Test
  void aMissingTableAndALogCutShortAreListedAndTheRestIsRead() throws IOException {
    SkyringFolders.copy("busy", folder);
    Files.delete(folder.resolve("000015.ldb"));
    Path log = folder.resolve("000020.log");
    Files.write(log, Arrays.copyOf(Files.readAllBytes(log), (int) Files.size(log) - 5));

    assertThat(read()).containsKeys("t1", "big-in-log").doesNotContainKey("numbers");
    assertThat(report())
        .contains("000015.ldb: missing")
        .anyMatch(line -> line.matches("000020.log, bytes .*cut short"));
  }

  @Test
  void aFolderWithoutItsManifestIsRefused() throws IOException {
    Files.delete(SkyringFolders.copy("db", folder).resolve("MANIFEST-000004"));
    assertThatThrownBy(this::read).hasMessageContaining("manifest");
  }

  @Test
  void aSourceIsNamedByItsContentsAndNotItsPlace() throws IOException {
    String name = open(SkyringFolders.copy("db", folder.resolve("a"))).name();
    assertThat(open(SkyringFolders.copy("db", folder.resolve("b"))).name()).isEqualTo(name);
    assertThat(open(SkyringFolders.copy("busy", folder.resolve("c"))).name()).isNotEqualTo(name);
  }

  @Test
  void aRecordThatIsNoTimerSaysWhichFieldIsWrong() {
    assertRefused("a", "[]", "/created");
    assertRefused("a", "{\"created\":1e99}", "/created");
    assertRefused("a", "{\"created\":1,\"payload\":{\"timeout\":1}}", "callback/transport");
    assertRefused("a\nb", "{}", "id");
    assertRefused("a", " ".repeat(800_000), "larger than 768 KiB");
  }

  private static void assertRefused(String id, String value, String reason) {
    assertThatThrownBy(
            () ->
                SkyringRecord.toTimer(
                    id.getBytes(UTF_8), value.getBytes(UTF_8), RetryPolicy.DEFAULT))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining(reason);
  }

  private static SkyringImport.Source open(Path folder) throws IOException {
    return new SkyringImport(folder, RetryPolicy.DEFAULT).open();
  }

  private Map<String, Timer> read() throws IOException {
    Map<String, Timer> timers = new TreeMap<>();
    open(folder).timers().forEachRemaining(t -> assertThat(timers.put(t.id(), t)).isNull());
    return timers;
  }

  private List<String> report() throws IOException {
    return Files.readAllLines(folder.resolve(SkyringImport.REPORT));
  }

  private static String data(Map<String, Timer> timers, String id) {
    return timers.get(id).spec().payload().asString();
  }

  private static Payload payload(Object data) {
    if (data instanceof JsonObject object) {
      return Payload.json(object.encode());
    }
    return data == null ? Payload.none() : Payload.text((String) data);
  }
}
