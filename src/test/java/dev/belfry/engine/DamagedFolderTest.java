package dev.belfry.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Sets;
import dev.belfry.node.Salvage;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Storage;
import dev.belfry.storage.DamagedStoreException;
import dev.belfry.storage.rocksdb.RocksFolders;
import dev.belfry.testing.DataFolders;
import dev.belfry.testing.DataFolders.Harm;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Command;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Damages each kind of file in a real data folder. {@code -Dplaces=N} tries more places in each,
 * and a failure names its file, harm and place.
 */
class DamagedFolderTest {
  private static final long DUE = LoneRig.START + 120_000;

  @TempDir static Path scratch;
  private static SampleFolder sample;

  @BeforeAll
  static void makeSample() throws IOException {
    sample = SampleFolder.make(scratch, "http://one/hook", DUE);
  }

  static Stream<Arguments> damage() throws IOException {
    List<Arguments> cases = new ArrayList<>();
    var random = new Random(1);
    for (Path file : DataFolders.files(sample.path())) {
      String name = file.getFileName().toString();
      boolean holdsData = name.matches(".*\\.(log|sst)|MANIFEST.*");
      for (Harm harm : Harm.values()) {
        int places = holdsData && harm != Harm.DELETE ? Integer.getInteger("places", 2) : 1;
        random.doubles(places).forEach(where -> cases.add(Arguments.of(name, harm, where)));
      }
      if (name.endsWith(".sst")) {
        // A table starts with the catalog, and ends with its filters, index and properties.
        DoubleStream.of(0.005, 0.968, 0.982, 0.99)
            .forEach(where -> cases.add(Arguments.of(name, Harm.FLIP, where)));
      }
      if (holdsData) {
        cases.add(Arguments.of(name, Harm.FLIP, 0.9999));
        cases.add(Arguments.of(name, Harm.TRUNCATE, 0.0));
      }
    }
    return cases.stream();
  }

  @ParameterizedTest(name = "{1} {0} at {2}")
  @MethodSource("damage")
  void everyTimerFiresOrTheFileIsNamed(String name, Harm harm, double where, @TempDir Path own)
      throws IOException {
    Path data = DataFolders.copy(sample.path(), own.resolve("data"));
    harm.strike(data.resolve("rocksdb").resolve(name), where);
    Map<String, Integer> before = DataFolders.fingerprint(data);

    List<String> report = new ArrayList<>();
    Salvage.Summary found =
        Salvage.copy(data, own.resolve("new"), SampleFolder.PARTITIONS, report::add);
    assertThat(DataFolders.fingerprint(data)).isEqualTo(before);
    Set<String> salvaged = SampleFolder.pendingIn(own.resolve("new"), SampleFolder.PARTITIONS);
    assertThat(salvaged).hasSize((int) found.pending());
    if (found.sound() || name.matches("CURRENT|MANIFEST.*")) {
      assertThat(salvaged).isEqualTo(sample.live());
    } else {
      assertThat(report).anyMatch(line -> line.contains(name));
    }

    var problems = new Problems();
    try (Storage storage = SampleFolder.open(data, problems)) {
      List<String> fired = fireAll(storage).calledIds();
      assertThat(fired).doesNotHaveDuplicates().isSubsetOf(sample.live());
      if (!found.sound() || fired.size() < sample.live().size()) {
        assertThat(found.sound()).isFalse();
        await().untilAsserted(() -> assertThat(problems.active().toString()).contains(name));
      }
    } catch (UncheckedIOException catalogRefused) {
      assertThat(catalogRefused).hasMessageContaining(name);
      assertThat(found.sound()).isFalse();
    } catch (DamagedStoreException refusal) {
      assertThat(refusal).hasMessageContaining(name).hasMessageContaining("belfry salvage");
      assertThat(found.sound()).isFalse();
      assertThat(DataFolders.fingerprint(data)).isEqualTo(before);
    }
  }

  @Test
  void aSoundFolderIsCalledSound() throws IOException {
    assertThat(Salvage.check(sample.path(), line -> {}))
        .isEqualTo(new Salvage.Summary(0, sample.live().size(), 0, 0, 0, 0, 0));
  }

  @Test
  void salvageReadsPastAFlippedBitInTheLog(@TempDir Path own) throws IOException {
    Path data = DataFolders.copy(sample.path(), own.resolve("data"));
    Harm.FLIP.strike(DataFolders.largest(data, ".log"), 0.05);

    Salvage.Summary found = Salvage.copy(data, own.resolve("new"), 16, line -> {});

    Set<String> salvaged = SampleFolder.pendingIn(own.resolve("new"), SampleFolder.PARTITIONS);
    assertThat(Sets.difference(sample.live(), salvaged))
        .hasSizeBetween(1, SampleFolder.COMMIT_TIMERS);
    assertThat(found.missing() - found.surplus()).isEqualTo(sample.live().size() - salvaged.size());
  }

  @Test
  void salvageReadsPastDamagedBlocksAndNamesTheirTimers(@TempDir Path own) throws IOException {
    Path data = DataFolders.copy(sample.path(), own.resolve("data"));
    Harm.FLIP.strike(DataFolders.largest(data, ".sst"), 0.2);
    Harm.FLIP.strike(DataFolders.largest(data, ".sst"), 0.7);
    List<String> report = new ArrayList<>();

    Salvage.copy(data, own.resolve("new"), 16, report::add);

    Set<String> salvaged = SampleFolder.pendingIn(own.resolve("new"), SampleFolder.PARTITIONS);
    assertThat(Sets.difference(sample.live(), salvaged))
        .hasSizeBetween(2, 70)
        .allSatisfy(
            id -> assertThat(report).anyMatch(line -> line.startsWith("lost: " + id + " ")));
    assertThat(Sets.difference(salvaged, sample.live()))
        .allSatisfy(id -> assertThat(report).contains("may have come back: " + id));
  }

  /** The blocks hold timers, their indexes, the totals and the catalog. */
  @Test
  void aLoneNodeFiresNewTimersWhicheverBlockIsDamaged(@TempDir Path own) throws IOException {
    for (int percent = 4; percent < 96; percent += 7) {
      Path data = DataFolders.copy(sample.path(), own.resolve("data" + percent));
      Harm.FLIP.strike(DataFolders.largest(data, ".sst"), percent / 100.0);
      try (Storage storage = SampleFolder.open(data, new Problems())) {
        var rig = new LoneRig(SampleFolder.SETTINGS, storage);
        List<String> added = sample.cancelled().stream().map(id -> id + "-new").toList();
        added.forEach(id -> rig.post(id, new Command.Create(rig.timer(id, DUE - rig.now), false)));
        rig.pass(DUE - rig.now + 1_000);

        assertThat(rig.calledIds()).containsAll(added).hasSizeGreaterThan(600);
        assertThat(rig.engine.overview().notReady()).isNull();
      }
    }
  }

  @Test
  void timersThatWerePassedOverFireOnceTheFileIsRestored(@TempDir Path own) throws IOException {
    Path data = DataFolders.copy(sample.path(), own.resolve("data"));
    Path table = DataFolders.largest(data, ".sst");
    Harm.FLIP.strike(table, 0.3);
    Set<String> fired = new TreeSet<>();
    try (Storage storage = SampleFolder.open(data, new Problems())) {
      fired.addAll(fireAll(storage).calledIds());
    }
    assertThat(fired).hasSizeLessThan(sample.live().size());

    Harm.FLIP.strike(table, 0.3);
    fired.addAll(SampleFolder.pendingIn(data, SampleFolder.PARTITIONS));

    assertThat(fired).isEqualTo(sample.live());
  }

  @Test
  void aTornWriteThatWasNeverAcknowledgedIsNoDamage(@TempDir Path own) throws IOException {
    Path data = DataFolders.copy(sample.path(), own.resolve("data"));
    Path log = DataFolders.largest(data, ".log");
    Files.write(log, Arrays.copyOf(Files.readAllBytes(log), 30), StandardOpenOption.APPEND);

    assertThat(SampleFolder.pendingIn(data, SampleFolder.PARTITIONS)).isEqualTo(sample.live());
  }

  @ParameterizedTest
  @EnumSource(names = {"FLIP", "DELETE"})
  void damageToTheLogOfTheFirstReleaseIsFoundToo(Harm harm, @TempDir Path own) throws IOException {
    Path data = DataFolders.copy(sample.path(), own.resolve("data"));
    Files.delete(data.resolve("rocksdb/SYNCED"));
    harm.strike(DataFolders.largest(data, ".log"), 0.5);

    assertThatThrownBy(() -> SampleFolder.open(data, new Problems()))
        .isInstanceOf(DamagedStoreException.class)
        .hasMessageContaining(".log");
  }

  @Test
  void aMemberSetsDamageAsideUnlessNoStreamHasItsTimers(@TempDir Path own) throws IOException {
    Path data = DataFolders.copy(sample.path(), own.resolve("data"));
    Path rocks = data.resolve("rocksdb");
    Files.delete(rocks.resolve("CURRENT"));
    var problems = new Problems();
    assertThatThrownBy(() -> RocksFolders.openAsMember(rocks, SampleFolder.MEMORY_BYTES, problems))
        .isInstanceOf(DamagedStoreException.class);

    RocksFolders.markReplicated(rocks);
    RocksFolders.openAsMember(rocks, SampleFolder.MEMORY_BYTES, problems).close();

    String message = problems.active().get(0).message();
    assertThat(message).contains("CURRENT is missing");
    Path aside = Path.of(message.substring(message.indexOf(data.toString())));
    assertThat(Salvage.check(aside, line -> {}).pending()).isEqualTo(sample.live().size());
  }

  @Test
  void aDamagedCatalogIsRefusedAloneAndSetAsideByAMember(@TempDir Path own) throws IOException {
    Path data = DataFolders.copy(sample.path(), own.resolve("data"));
    Path oldest =
        DataFolders.files(data).stream()
            .filter(f -> f.toString().endsWith(".sst"))
            .findFirst()
            .orElseThrow();
    Harm.FLIP.strike(oldest, 0);
    var problems = new Problems();

    try (Storage storage = SampleFolder.open(data, problems)) {
      assertThatThrownBy(() -> fireAll(storage))
          .hasMessageContaining(oldest.getFileName().toString());
    }
    Salvage.copy(data, own.resolve("new"), SampleFolder.PARTITIONS, line -> {});
    assertThat(SampleFolder.pendingIn(own.resolve("new"), SampleFolder.PARTITIONS))
        .hasSizeGreaterThan(800);

    RocksFolders.markReplicated(data.resolve("rocksdb"));
    RocksFolders.openAsMember(data.resolve("rocksdb"), SampleFolder.MEMORY_BYTES, problems).close();
    assertThat(oldest).doesNotExist();
  }

  @Test
  void aSalvageMovesNoSeriesAndNoRetry(@TempDir Path own) throws IOException {
    List<String> ids = List.of("cron", "every", "retried");
    List<Timer> before;
    try (Storage storage = SampleFolder.open(own.resolve("data"), new Problems())) {
      var rig = new LoneRig(SampleFolder.SETTINGS, storage);
      rig.receiver = call -> Outcome.retry("busy");
      TimerDraft.cron("0 0 1 1 *").create(rig, "cron");
      TimerDraft.every(3_600_000).create(rig, "every");
      TimerDraft.after(1).retryAfter(3_600_000).create(rig, "retried");
      rig.pass(100);
      before = ids.stream().map(rig::get).toList();
    }

    Salvage.copy(own.resolve("data"), own.resolve("new"), SampleFolder.PARTITIONS, line -> {});

    try (Storage storage = SampleFolder.open(own.resolve("new"), new Problems())) {
      var rig = new LoneRig(SampleFolder.SETTINGS, storage);
      assertThat(ids).map(rig::get).isEqualTo(before);
      assertThat(rig.calls).isEmpty();
    }
  }

  @Test
  void theCommandsRefuseAFolderInUseAndATargetThatIsTaken(@TempDir Path own) throws IOException {
    Path data = DataFolders.copy(sample.path(), own.resolve("data"));
    Storage running = SampleFolder.open(data, new Problems());
    try (running) {
      assertThatThrownBy(() -> Salvage.check(data, line -> {})).hasMessageContaining("in use");
    }
    assertThatThrownBy(() -> Salvage.copy(data, data.resolve("new"), 16, line -> {}))
        .hasMessageContaining("lies inside");
    assertThatThrownBy(() -> Salvage.copy(data, own, 16, line -> {}))
        .hasMessageContaining("not empty");
    assertThatThrownBy(() -> Salvage.check(own, line -> {})).hasMessageContaining("holds no data");
  }

  private static LoneRig fireAll(Storage storage) {
    var rig = new LoneRig(SampleFolder.SETTINGS, storage);
    rig.now = DUE;
    rig.pass(3_000);
    return rig;
  }
}
