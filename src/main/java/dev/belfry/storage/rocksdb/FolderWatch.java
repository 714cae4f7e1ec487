package dev.belfry.storage.rocksdb;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import dev.belfry.storage.DamagedStoreException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread that looks for damage before a timer needs the damaged place. It verifies every table
 * at the start and then from time to time, at a pace that leaves the disk to the timers. It also
 * notices files that are deleted while RocksDB has them open, which RocksDB does not.
 */
final class FolderWatch {
  private static final Logger LOG = LoggerFactory.getLogger(FolderWatch.class);
  private static final long ROUND_MILLIS = 500;
  private static final Duration LAST_FLUSH = Duration.ofSeconds(4);
  private static final long ROUND_BYTES = 4 << 20;
  private static final long LEAST_REST_ROUNDS = 120;

  /** The rest between two passes, as a multiple of what one takes. */
  private static final long REST_FACTOR = 50;

  private final RocksStorage storage;
  private final Path folder;
  private final Problems problems;
  private final String advice;
  private final Thread thread = new Thread(this::run, "belfry-storage-watch");
  private final CountDownLatch stopped = new CountDownLatch(1);
  private final ArrayDeque<Path> unverified = new ArrayDeque<>();
  private long allowanceBytes;
  private long restRounds;
  private @Nullable String missing;

  /** The write-ahead log in use, and the greatest size that it was seen to have. */
  private long logNumber = -1;

  private long logBytes;
  private volatile boolean replaced;

  FolderWatch(RocksStorage storage, Path folder, Problems problems, String advice) {
    this.storage = storage;
    this.folder = folder;
    this.problems = problems;
    this.advice = advice;
  }

  void start() {
    thread.setDaemon(true);
    thread.start();
  }

  void stop() {
    stopped.countDown();
    Uninterruptibles.joinUninterruptibly(thread, LAST_FLUSH.plusSeconds(1));
  }

  /** Says that the folder has been replaced by an empty one, whose logs count from the start. */
  void startAnew() {
    replaced = true;
  }

  private void run() {
    do {
      try {
        storage.noteDeleted(isDeleted());
        if (storage.damage() == null) {
          lookForMissingFiles();
          verifySomeTables();
        }
      } catch (IOException | UncheckedIOException e) {
        LOG.debug("Cannot verify the data folder now", e);
      }
      report();
    } while (!Uninterruptibles.awaitUninterruptibly(stopped, ROUND_MILLIS, TimeUnit.MILLISECONDS));
    try {
      // The next start then does not depend on the log, whatever has happened to that.
      storage.flushFor(LAST_FLUSH);
    } catch (IOException e) {
      LOG.debug("The write buffers stay in the log", e);
    }
  }

  /** Any thread. */
  void reportDamage() {
    String damage = storage.damage();
    problems.set(
        Problem.STORAGE_DAMAGED,
        damage == null ? null : "the data in " + folder + " is damaged: " + damage + "; " + advice);
  }

  private void report() {
    reportDamage();
    try {
      problems.set(Problem.STORAGE_REBUILT, DamagedFolders.describe(folder));
    } catch (IOException | UncheckedIOException e) {
      LOG.debug("Cannot list the data folder now", e);
    }
  }

  private boolean isDeleted() throws IOException {
    return Files.notExists(folder.resolve(RocksFiles.CURRENT))
        && (Files.notExists(folder) || RocksFiles.list(folder, RocksFiles.LOG).isEmpty());
  }

  /** RocksDB replaces its manifest as it goes, so that counts as missing only if it stays so. */
  void lookForMissingFiles() throws IOException {
    String before = missing;
    missing = null;
    storage.tables(); // This waits while the database is reopened, and fails while it is closed.
    try {
      RocksFiles.manifest(folder);
      if (!followLog()) {
        replaceLog();
      }
    } catch (DamagedStoreException e) {
      missing = e.getMessage();
    }
    if (missing != null && missing.equals(before)) {
      storage.noteDamage(missing);
    }
  }

  /**
   * Returns whether the log in use is whole. RocksDB never deletes or shortens its newest log, and
   * older ones lie beside that to be reused.
   */
  private boolean followLog() throws IOException {
    if (replaced) {
      replaced = false;
      logNumber = -1;
    }
    List<Path> logs = RocksFiles.list(folder, RocksFiles.LOG);
    if (logs.isEmpty()) {
      return false;
    }
    Path newest = logs.get(logs.size() - 1);
    long number = RocksFiles.number(newest);
    long bytes = newest.toFile().length();
    if (number < logNumber) {
      return false;
    }
    if (number == logNumber && bytes < logBytes) {
      // It may have been closed since the listing, which trims it.
      return !logs.equals(RocksFiles.list(folder, RocksFiles.LOG));
    }
    logNumber = number;
    logBytes = bytes;
    return true;
  }

  /** All that the log held is still in memory, and is safe again once that is in a table. */
  private void replaceLog() throws IOException {
    storage.flush();
    if (followLog()) {
      LOG.warn(
          "The write-ahead log in {} was deleted or cut short; its contents were saved from memory",
          folder);
    }
  }

  private void verifySomeTables() throws IOException {
    if (unverified.isEmpty() && --restRounds < 0) {
      unverified.addAll(storage.tables());
      restRounds = LEAST_REST_ROUNDS;
    }
    allowanceBytes = Math.min(allowanceBytes + ROUND_BYTES, ROUND_BYTES);
    while (allowanceBytes > 0 && !unverified.isEmpty()) {
      Path table = unverified.remove();
      long bytes = table.toFile().length();
      allowanceBytes -= bytes;
      restRounds += REST_FACTOR * bytes / ROUND_BYTES;
      String damage = TableFile.verify(table);
      // A compaction may have deleted it meanwhile.
      if (damage != null && storage.tables().contains(table)) {
        storage.noteDamage(damage);
      }
    }
  }
}
