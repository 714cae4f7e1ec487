package dev.belfry.storage.rocksdb;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.belfry.spi.Storage;
import dev.belfry.storage.DamagedStoreException;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;

/**
 * All that can still be read of a folder that no node is using, as a store. The folder is only
 * read. In a scratch folder, links to its tables get a manifest of their own, and the sound records
 * of its write-ahead logs are written on top of them.
 */
public final class RocksRescue implements Closeable {
  private static final long MEMORY_BYTES = 128 << 20;

  private final Path folder;
  private final Path scratch;
  private final FolderLock lock;
  private final List<String> damage = new ArrayList<>();
  private final Set<ByteBuffer> staleKeys = new HashSet<>();
  private @Nullable RocksStorage storage;

  private RocksRescue(Path folder, Path scratch, FolderLock lock) {
    this.folder = folder;
    this.scratch = scratch;
    this.lock = lock;
  }

  /** Returns whether a folder has any of the files that hold RocksDB's data. */
  public static boolean holdsData(Path folder) throws IOException {
    return Files.isDirectory(folder)
        && (Files.exists(folder.resolve(RocksFiles.CURRENT))
            || Files.exists(folder.resolve(SyncMark.NAME))
            || !RocksFiles.list(folder, RocksFiles.LOG).isEmpty()
            || !RocksFiles.list(folder, RocksFiles.TABLE).isEmpty());
  }

  /** Verifies every file of a folder, with a scratch folder under the given parent. */
  public static RocksRescue open(Path folder, Path scratchParent) throws IOException {
    RocksLibrary.load(scratchParent);
    FolderLock lock = FolderLock.take(folder);
    RocksRescue rescue = null;
    try {
      rescue =
          new RocksRescue(
              folder.toAbsolutePath(), Files.createTempDirectory(scratchParent, "scratch"), lock);
      rescue.assemble();
      return rescue;
    } catch (IOException | RuntimeException e) {
      (rescue == null ? lock : rescue).close();
      throw e;
    }
  }

  /** Returns a sentence for each damaged place, which names its file. */
  public List<String> damage() {
    return List.copyOf(damage);
  }

  /**
   * Returns the store. Its scans leave out what cannot be read, and a {@code get} of that fails.
   */
  public Storage storage() {
    return Objects.requireNonNull(storage);
  }

  /** Returns whether a scan gave an earlier value for a key, because its latest may be damaged. */
  public boolean isStale(byte[] key) {
    return staleKeys.contains(ByteBuffer.wrap(key));
  }

  @Override
  public void close() throws IOException {
    try (lock) {
      if (storage != null) {
        storage.close();
      }
      MoreFiles.deleteRecursively(scratch, RecursiveDeleteOption.ALLOW_INSECURE);
    }
  }

  private void assemble() throws IOException {
    FolderInspection inspection = FolderInspection.of(folder);
    damage.addAll(inspection.damage());
    RocksManifest manifest = inspection.manifest();
    // If writes are missing, a whole table that the manifest does not list may well hold them.
    boolean trusted =
        manifest != null
            && (damage.isEmpty()
                || inspection.unlistedTables().stream().allMatch(table -> age(table).isEmpty()));
    List<RocksManifest.Table> tables = new ArrayList<>();
    for (RocksManifest.Table table : manifest != null && trusted ? manifest.tables() : ranked()) {
      Path file = folder.resolve(table.name());
      if (file.toFile().length() == table.size() && verify(file)) {
        Files.createSymbolicLink(scratch.resolve(table.name()), file);
        tables.add(table);
      }
    }
    if (damage.isEmpty()) {
      tryAsItIs();
    }
    RocksManifest.write(scratch, tables);
    RocksStorage opened = openScratch();
    storage = opened;
    opened.scanPastDamage(
        key -> {
          staleKeys.add(ByteBuffer.wrap(key));
          return true;
        });
    for (Path log : trusted ? inspection.logs() : latestUnbrokenRun(inspection.logs())) {
      RecordLog.readLog(
          log,
          (batch, damagedAt) -> {
            try (var changes = new WriteBatch(batch)) {
              opened.write(changes, false);
            }
          });
    }
  }

  /** Bloom filters tell which keys a damaged block cannot hold, unless they are damaged too. */
  private RocksStorage openScratch() throws IOException {
    String damaged = "not to be compacted";
    try {
      return RocksStorage.open(scratch, MEMORY_BYTES, damaged, true);
    } catch (DamagedStoreException e) {
      return RocksStorage.open(scratch, MEMORY_BYTES, damaged, false);
    }
  }

  /** Notes a table's damage, and returns whether any of it can be read. */
  private boolean verify(Path table) throws IOException {
    String found = TableFile.verify(table);
    boolean readable = found == null || age(table).isPresent();
    if (found != null) {
      damage.add(readable ? found : found + " (none of it can be read)");
    }
    return readable;
  }

  /** RocksDB has checks of its own, and a folder is sound only if a node would start on it. */
  private void tryAsItIs() {
    try (var tuning = new RocksTuning(MEMORY_BYTES, true)) {
      RocksDB.openReadOnly(tuning.options().setCreateIfMissing(false), folder.toString()).close();
    } catch (RocksDBException e) {
      damage.add(String.valueOf(e.getMessage()));
    }
  }

  /** Stands in for a manifest: every table in the folder, from the oldest data to the newest. */
  private List<RocksManifest.Table> ranked() throws IOException {
    List<Path> files = new ArrayList<>(RocksFiles.list(folder, RocksFiles.TABLE));
    Map<Path, Long> ages = new HashMap<>();
    files.forEach(file -> ages.put(file, age(file).orElse(0)));
    files.sort(Comparator.comparingLong(file -> ages.getOrDefault(file, 0L)));
    List<RocksManifest.Table> tables = new ArrayList<>();
    for (Path file : files) {
      tables.add(
          RocksManifest.Table.ranked(RocksFiles.number(file), Files.size(file), tables.size()));
    }
    return tables;
  }

  /**
   * With no manifest, logs that are only kept for reuse look like the others. Writing one again
   * does no harm if all that came after it follows, so the logs before a gap are left out.
   */
  private static List<Path> latestUnbrokenRun(List<Path> logs) throws IOException {
    List<Path> run = new ArrayList<>();
    long[] next = {0};
    for (Path log : logs) {
      boolean[] first = {true};
      RecordLog.readLog(
          log,
          (batch, damagedAt) -> {
            if (first[0]
                && damagedAt == RecordLog.NOWHERE
                && RocksBatch.firstSequence(batch) > next[0]) {
              run.clear();
            }
            first[0] = false;
            next[0] = RocksBatch.firstSequence(batch) + RocksBatch.count(batch);
          });
      run.add(log);
    }
    return run;
  }

  /** Is empty for a table that cannot be opened. */
  private static OptionalLong age(Path table) {
    try (TableFile file = TableFile.open(table)) {
      return OptionalLong.of(file.oldestDataTime());
    } catch (RocksDBException e) {
      return OptionalLong.empty();
    }
  }
}
