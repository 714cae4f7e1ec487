package dev.belfry.storage.rocksdb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.common.io.MoreFiles;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.storage.DamagedStoreException;
import dev.belfry.testing.DataFolders;
import dev.belfry.testing.DataFolders.Harm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Damage that strikes, or is found, while a database is open. */
class RocksDamageTest {
  private static final long MEMORY_BYTES = 4 << 20;

  @TempDir Path data;
  private final Problems problems = new Problems();
  private final Random random = new Random(1);

  @Test
  void writesGoOnAfterACompactionHasMetDamage() throws IOException {
    fillATable();
    Path table = DataFolders.largest(data, ".sst");
    Harm.FLIP.strike(table, 0.5);

    try (RocksStorage storage = RocksStorage.open(rocks(), MEMORY_BYTES)) {
      await()
          .atMost(Duration.ofMinutes(1))
          .pollInterval(Duration.ofMillis(1))
          .pollInSameThread()
          .until(
              () -> {
                writeSome(storage);
                return storage.damage() != null;
              });
      for (int i = 0; i < 40; i++) {
        writeSome(storage);
      }
      assertThat(storage.damage()).contains(table.getFileName().toString());
    }
  }

  @Test
  void aMembersScanFailsOnDamageAndItsStoreIsReplacedByAnEmptyOne() throws IOException {
    fillATable();
    Harm.FLIP.strike(DataFolders.largest(data, ".sst"), 0.5);

    try (RocksStorage storage = RocksFolders.openAsMember(rocks(), MEMORY_BYTES, problems)) {
      assertThatThrownBy(() -> count(storage)).isInstanceOf(DamagedStoreException.class);
      storage.replace();

      assertThat(count(storage)).isZero();
      assertThat(storage.damage()).isNull();
      await()
          .untilAsserted(
              () ->
                  assertThat(problems.active())
                      .singleElement()
                      .asString()
                      .contains("STORAGE_REBUILT", ".sst", "rocksdb.damaged-"));
    }
  }

  @Test
  void aLogThatIsDeletedWhileItIsOpenIsSavedFromMemory() throws IOException {
    try (RocksStorage storage = RocksFolders.openAlone(rocks(), MEMORY_BYTES, problems)) {
      writeSome(storage);
      Files.delete(DataFolders.largest(data, ".log"));
      await().until(() -> !storage.tables().isEmpty());
    }
    try (RocksStorage storage = RocksStorage.open(rocks(), MEMORY_BYTES)) {
      assertThat(count(storage)).isEqualTo(100);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aLogInUseThatIsLostBesideAnOlderOneIsSavedFromMemory(boolean deleted) throws IOException {
    try (RocksStorage storage = RocksStorage.open(rocks(), MEMORY_BYTES)) {
      var watch = new FolderWatch(storage, rocks(), problems, "");
      writeSome(storage);
      storage.flush();
      writeSome(storage);
      watch.lookForMissingFiles();
      List<Path> logs = RocksFiles.list(rocks(), RocksFiles.LOG);
      assertThat(logs).hasSize(2);

      if (deleted) {
        Files.delete(logs.get(1));
      } else {
        Files.write(logs.get(1), new byte[10]);
      }
      watch.lookForMissingFiles();
    }
    try (RocksStorage storage = RocksStorage.open(rocks(), MEMORY_BYTES)) {
      assertThat(count(storage)).isEqualTo(200);
    }
  }

  @Test
  void aPlannedStopLeavesNothingThatOnlyTheLogHas() throws IOException {
    try (RocksStorage storage = RocksFolders.openAlone(rocks(), MEMORY_BYTES, problems)) {
      writeSome(storage);
    }
    Files.write(DataFolders.largest(data, ".log"), new byte[0]);
    try (RocksStorage storage = RocksStorage.open(rocks(), MEMORY_BYTES)) {
      assertThat(count(storage)).isEqualTo(100);
    }
  }

  @Test
  void aLoneStoreWhoseFolderIsDeletedTakesNoWriteAndCanStillBeRead() throws IOException {
    try (RocksStorage storage = RocksFolders.openAlone(rocks(), MEMORY_BYTES, problems)) {
      writeSome(storage);
      MoreFiles.deleteRecursively(Files.move(rocks(), data.resolve("gone")));

      await()
          .untilAsserted(
              () ->
                  assertThatThrownBy(() -> storage.write(none -> {}, true))
                      .hasMessageContaining("belfry export"));
      assertThat(count(storage)).isEqualTo(100);
      assertThat(rocks()).doesNotExist();
    }
  }

  /** The start of a process's own memory gives the error that a bad sector does. */
  @EnabledOnOs(OS.LINUX)
  @ParameterizedTest
  @ValueSource(strings = {RocksFiles.CURRENT, SyncMark.NAME})
  void aFileThatTheDiskCannotReadStopsNoSalvage(String name) throws IOException {
    fillATable();
    Files.delete(rocks().resolve(name));
    Files.createSymbolicLink(rocks().resolve(name), Path.of("/proc/self/mem"));

    try (RocksRescue rescue = RocksRescue.open(rocks(), data)) {
      assertThat(count(rescue.storage())).isEqualTo(100);
      assertThat(rescue.damage()).allMatch(line -> line.startsWith(name + " cannot be read"));
    }
  }

  @Test
  void aManifestThatIsDeletedWhileItIsOpenIsReportedAndReadsGoOn() throws IOException {
    try (RocksStorage storage = RocksFolders.openAlone(rocks(), MEMORY_BYTES, problems)) {
      Files.delete(RocksFiles.manifest(rocks()));

      await().untilAsserted(() -> assertThat(problems.active().toString()).contains("MANIFEST-"));
      writeSome(storage);
      assertThat(count(storage)).isEqualTo(100);
    }
  }

  @Test
  void onlyTheFirstAndTheLatestDamagedFoldersAreKept() throws IOException {
    for (int i = 1; i <= 3; i++) {
      Files.createDirectory(data.resolve("rocksdb.damaged-199" + i));
    }
    DamagedFolders.setAside(Files.createDirectory(rocks()), "a reason");

    try (Stream<Path> kept = Files.list(data)) {
      assertThat(kept).hasSize(3).contains(data.resolve("rocksdb.damaged-1991"));
    }
  }

  private Path rocks() {
    return data.resolve("rocksdb");
  }

  private void fillATable() throws IOException {
    try (RocksStorage storage = RocksStorage.open(rocks(), MEMORY_BYTES)) {
      writeSome(storage);
    }
    RocksStorage.open(rocks(), MEMORY_BYTES).close();
  }

  private void writeSome(Storage storage) throws IOException {
    byte[][] noise = new byte[100][1_000];
    Arrays.stream(noise).forEach(random::nextBytes);
    storage.write(
        changes -> {
          for (byte[] value : noise) {
            changes.put(Arrays.copyOf(value, 8), value);
          }
        },
        false);
  }

  private static int count(Storage storage) throws IOException {
    List<byte[]> keys = new ArrayList<>();
    storage.scan(new byte[0], new byte[] {-1}, (key, value) -> keys.add(key));
    return keys.size();
  }
}
