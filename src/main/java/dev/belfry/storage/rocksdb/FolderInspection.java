package dev.belfry.storage.rocksdb;

import dev.belfry.storage.DamagedStoreException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds out, without changing anything, whether a folder still holds every write that was synced.
 * RocksDB numbers its writes without gaps. So the tables that the manifest lists must be there, and
 * the write-ahead logs must go on from the last number in them, unbroken, at least to the {@link
 * SyncMark}. Only a torn end beyond that mark is tolerated. The insides of tables are not read.
 */
final class FolderInspection {
  private final Path folder;
  private final List<String> damage = new ArrayList<>();
  private @Nullable RocksManifest manifest;
  private SyncMark.@Nullable Synced synced;
  private List<Path> logs = List.of();
  private long reached;

  /** Says where the log that was read last ends. */
  private @Nullable String lastEnd;

  private FolderInspection(Path folder) {
    this.folder = folder;
  }

  static FolderInspection of(Path folder) throws IOException {
    var inspection = new FolderInspection(folder);
    inspection.inspect();
    return inspection;
  }

  /** Returns a sentence for each damaged place, which names its file. */
  List<String> damage() {
    return damage;
  }

  /** Returns null if the folder is new, or the manifest cannot be read. */
  @Nullable RocksManifest manifest() {
    return manifest;
  }

  /** Returns the write-ahead logs that may hold what the tables do not, oldest first. */
  List<Path> logs() {
    return logs;
  }

  /** Returns the sequence number of the last write that was found. */
  long reached() {
    return reached;
  }

  /** Returns the tables that the manifest lacks: left by a crash, or by its own lost end. */
  List<Path> unlistedTables() throws IOException {
    RocksManifest known = manifest;
    return RocksFiles.list(folder, RocksFiles.TABLE).stream()
        .filter(table -> known == null || !known.lists(table))
        .toList();
  }

  private void inspect() throws IOException {
    synced = SyncMark.read(folder);
    logs = RocksFiles.list(folder, RocksFiles.LOG);
    if (synced == null
        && logs.isEmpty()
        && Files.notExists(folder.resolve(RocksFiles.CURRENT))
        && unlistedTables().isEmpty()) {
      return;
    }
    RocksManifest read;
    try {
      read = RocksManifest.read(folder);
    } catch (DamagedStoreException e) {
      damage.add(String.valueOf(e.getMessage()));
      return;
    }
    manifest = read;
    inspectTables(read);
    inspectLogs(read);
  }

  private void inspectTables(RocksManifest read) throws IOException {
    for (RocksManifest.Table table : read.tables()) {
      Path file = folder.resolve(table.name());
      if (Files.notExists(file)) {
        damage.add("%s, which %s lists, is missing".formatted(table.name(), read.name()));
      } else if (Files.size(file) != table.size()) {
        damage.add(
            "%s has %d bytes, and should have %d"
                .formatted(table.name(), Files.size(file), table.size()));
      }
    }
  }

  private void inspectLogs(RocksManifest read) throws IOException {
    reached = read.lastSequence();
    logs = logs.stream().filter(log -> RocksFiles.number(log) >= read.logNumber()).toList();
    for (Path log : logs) {
      long end = RecordLog.readLog(log, (batch, damagedAt) -> follow(read, log, batch, damagedAt));
      lastEnd = log.getFileName() + " cannot be read past byte " + end;
    }
    if (synced != null && reached < synced.sequence()) {
      damage.add(cause(read) + lost(synced.sequence()));
    } else if (synced == null && logs.isEmpty() && read.logNumber() > 0) {
      damage.add(cause(read));
    }
  }

  private void follow(RocksManifest read, Path log, byte[] batch, long damagedAt)
      throws IOException {
    long first = RocksBatch.firstSequence(batch);
    int count = RocksBatch.count(batch);
    if (damagedAt != RecordLog.NOWHERE) {
      damage.add(log.getFileName() + " is damaged at byte " + damagedAt + lost(first - 1));
    } else if (first > reached + 1) {
      damage.add(cause(read) + lost(first - 1));
    }
    reached = Math.max(reached, first + count - 1);
  }

  /** Names the files that can explain why the writes after {@link #reached} are not found. */
  private String cause(RocksManifest read) throws IOException {
    long firstLog = Math.max(read.logNumber(), synced == null ? 0 : synced.firstLog());
    String first = RocksFiles.name(firstLog, RocksFiles.LOG);
    String inLogs =
        lastEnd == null || Files.notExists(folder.resolve(first))
            ? "the write-ahead log " + first + " is missing"
            : lastEnd + ", or a later write-ahead log is missing";
    return unlistedTables().isEmpty()
        ? inLogs
        : inLogs + ", or " + read.name() + " has lost its end";
  }

  private String lost(long through) {
    return through > reached ? " (" + (through - reached) + " changes to keys are lost)" : "";
  }
}
