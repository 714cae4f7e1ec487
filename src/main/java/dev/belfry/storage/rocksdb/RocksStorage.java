package dev.belfry.storage.rocksdb;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.storage.BackwardScannable;
import dev.belfry.storage.DamageAwareStore;
import dev.belfry.storage.DamagedStoreException;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.storage.PrivateFolders;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.rocksdb.FlushOptions;
import org.rocksdb.LiveFileMetaData;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * Storage on RocksDB. After a failed write RocksDB refuses all others, and what reached its log is
 * in doubt, so a later write reopens the database; reads go on meanwhile. Every use holds a read
 * lock against that and against {@link #close}: a native call on a closed database crashes the JVM.
 *
 * <p>A compaction that meets damage stops the writes too, and would do so again and again. So a
 * database with known damage is reopened without compaction.
 */
public final class RocksStorage implements Storage, DamageAwareStore, BackwardScannable {
  private static final List<String> GAUGES =
      List.of(
          "block-cache-usage",
          "cur-size-all-mem-tables",
          "estimate-num-keys",
          "estimate-pending-compaction-bytes",
          "is-write-stopped",
          "num-running-compactions",
          "total-sst-files-size");
  private static final long CLOSE_SECONDS = 5;

  private final Path folder;
  private final RocksTuning tuning;
  private final WriteOptions synced = new WriteOptions().setSync(true);
  private final WriteOptions unsynced = new WriteOptions();
  private final ReentrantReadWriteLock lock = new ReentrantReadWriteLock();
  private final ReopenPace reopenPace;
  private @Nullable RocksDatabase database;
  private boolean closed;
  private boolean compacting = true;
  private volatile @Nullable DamagedRangeScanner bypass;
  private volatile @Nullable FolderWatch watch;
  private volatile @Nullable String fault;
  private volatile @Nullable String damage;
  private volatile boolean deleted;

  private RocksStorage(Path folder, long memoryBytes, boolean filters) {
    this.folder = folder;
    this.tuning = new RocksTuning(memoryBytes, filters);
    this.reopenPace = new ReopenPace(folder);
  }

  /**
   * Opens or creates a database whose caches and write buffers share one memory budget.
   *
   * @throws DamagedStoreException if it lacks a write that was synced. Later reads throw the same
   *     when they meet a damaged block.
   */
  public static RocksStorage open(Path folder, long memoryBytes) throws IOException {
    return open(folder, memoryBytes, null, true);
  }

  /** Opens a database, which may be known to be damaged, and may be read without its filters. */
  static RocksStorage open(Path folder, long memoryBytes, @Nullable String damage, boolean filters)
      throws IOException {
    RocksLibrary.load(PrivateFolders.create(folder));
    var storage = new RocksStorage(folder, memoryBytes, filters);
    storage.damage = damage;
    try {
      storage.reopen();
      return storage;
    } catch (IOException | RuntimeException e) {
      storage.close();
      throw e;
    }
  }

  /** Has scans leave out what is damaged, and not fail. Not for data that is copied elsewhere. */
  void scanPastDamage(Predicate<byte[]> acceptsStale) {
    bypass = new DamagedRangeScanner(acceptsStale);
  }

  /** Starts a thread that looks for damage, and reports it, until the store is closed. */
  void watch(Problems problems, String advice) {
    var started = new FolderWatch(this, folder, problems, advice);
    watch = started;
    started.start();
  }

  @Override
  public byte @Nullable [] get(byte[] key) throws IOException {
    return using(
        open -> {
          try {
            return open.get(key);
          } catch (RocksDBException e) {
            if (!noteIfDamage(e) || bypass == null) {
              throw e;
            }
            return DamagedRangeScanner.getWithoutFilters(open, key);
          }
        });
  }

  @Override
  public void scan(byte[] from, byte[] to, Visitor visitor) throws IOException {
    using(
        open -> {
          byte[] last = null;
          try (var bound = new Slice(to);
              var options = new ReadOptions().setIterateUpperBound(bound);
              RocksIterator entries = open.newIterator(options)) {
            for (entries.seek(from); entries.isValid(); entries.next()) {
              last = entries.key();
              if (!visitor.visit(last, entries.value())) {
                return null;
              }
            }
            entries.status();
          } catch (RocksDBException e) {
            DamagedRangeScanner around = bypass;
            if (!noteIfDamage(e) || around == null) {
              throw e;
            }
            around.scan(open, last == null ? from : KeyPrefixView.after(last), to, visitor);
          }
          return null;
        });
  }

  @Override
  public List<byte[]> lastKeys(byte[] from, byte[] to, int limit) throws IOException {
    List<byte[]> keys = new ArrayList<>();
    using(
        open -> {
          try (var lower = new Slice(from);
              var upper = new Slice(to);
              var options =
                  new ReadOptions().setIterateLowerBound(lower).setIterateUpperBound(upper);
              RocksIterator entries = open.newIterator(options)) {
            for (entries.seekToLast(); entries.isValid() && keys.size() < limit; entries.prev()) {
              keys.add(entries.key());
            }
            entries.status();
          }
          return null;
        });
    return keys;
  }

  @Override
  public void write(Batch batch, boolean durable) throws IOException {
    try (var builder = new RocksBatch()) {
      batch.replay(builder);
      if (durable || !builder.isEmpty()) {
        write(builder.build(), durable);
      }
    }
  }

  void write(WriteBatch changes, boolean durable) throws IOException {
    // A member writes on until it has replaced its store, since its durable copy is on NATS.
    if (deleted && bypass != null) {
      throw new IOException(
          folder
              + " was deleted, and this process has the only copy; run belfry export before you stop it");
    }
    try {
      if (fault != null && reopenPace.isDue()) {
        reopen();
      }
      commit(changes, durable);
      fault = null;
      reopenPace.reset();
    } catch (RocksDBException e) {
      fault = String.valueOf(e.getMessage());
      if (noteIfDamage(e) && compacting) {
        compacting = false;
        reopenPace.reset();
        write(changes, durable);
        return;
      }
      throw new IOException(e.getMessage(), e);
    } catch (IOException e) {
      fault = String.valueOf(e.getMessage());
      throw e;
    }
  }

  @Override
  public @Nullable String damage() {
    return damage;
  }

  @Override
  public void replace() throws IOException {
    lock.writeLock().lock();
    try {
      closeDatabase();
      String reason = damage;
      if (reason != null) {
        DamagedFolders.setAside(folder, reason);
        damage = null;
      }
      reopen();
      if (watch != null) {
        watch.startAnew();
      }
    } finally {
      lock.writeLock().unlock();
    }
  }

  @Override
  public Map<String, Long> statistics() {
    Map<String, Long> values = new TreeMap<>();
    // A scrape must not wait behind a reopening.
    if (lock.isWriteLocked() || lock.hasQueuedThreads()) {
      return values;
    }
    try {
      for (String gauge : GAUGES) {
        Long value = using(open -> open.getLongProperty("rocksdb." + gauge));
        values.put(gauge.replace('-', '_'), value == null ? 0 : value);
      }
      return values;
    } catch (IOException closedOrFailing) {
      return Map.of();
    }
  }

  /** Closes the database, unless a call hangs in it: the process must still be able to end. */
  @Override
  public void close() {
    if (watch != null) {
      watch.stop();
    }
    if (!Uninterruptibles.tryLockUninterruptibly(
        lock.writeLock(), CLOSE_SECONDS, TimeUnit.SECONDS)) {
      throw new IllegalStateException("the disk of " + folder + " hangs");
    }
    try {
      if (!closed) {
        closed = true;
        closeDatabase();
        synced.close();
        unsynced.close();
        tuning.close();
      }
    } finally {
      lock.writeLock().unlock();
    }
  }

  /** Returns the tables in use. */
  List<Path> tables() throws IOException {
    List<LiveFileMetaData> files = using(RocksDB::getLiveFilesMetaData);
    return Objects.requireNonNull(files).stream()
        .map(file -> Path.of(file.path(), file.fileName()))
        .toList();
  }

  /** Moves the write buffers into a table, which also starts a new write-ahead log. */
  void flush() throws IOException {
    flush(true);
  }

  private void flush(boolean waits) throws IOException {
    using(
        open -> {
          try (var options = new FlushOptions().setAllowWriteStall(true).setWaitForFlush(waits)) {
            open.flush(options);
            return null;
          }
        });
  }

  /** Starts a flush, and waits only so long for it. */
  void flushFor(Duration patience) throws IOException {
    flush(false);
    long endNanos = System.nanoTime() + patience.toNanos();
    while (System.nanoTime() - endNanos < 0
        && Objects.requireNonNull(
                using(open -> open.getLongProperty("rocksdb.num-immutable-mem-table")))
            > 0) {
      Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(5));
    }
  }

  /** Keeps the first report, which is nearest to the cause. */
  synchronized void noteDamage(String found) {
    if (damage == null) {
      damage = found;
      if (watch != null) {
        watch.reportDamage(); // At once, so that a reader who has met it can find it reported.
      }
    }
  }

  /** Notes whether the files in use are gone from the folder, so that no write would last. */
  void noteDeleted(boolean gone) {
    deleted = gone;
  }

  private boolean noteIfDamage(RocksDBException e) {
    boolean isDamage = TableFile.isDamage(e);
    if (isDamage) {
      noteDamage(String.valueOf(e.getMessage()));
    }
    return isDamage;
  }

  private void commit(WriteBatch changes, boolean durable) throws RocksDBException, IOException {
    lock.readLock().lock();
    try {
      database().write(changes, durable ? synced : unsynced, durable);
    } finally {
      lock.readLock().unlock();
    }
  }

  private void reopen() throws IOException {
    lock.writeLock().lock();
    try {
      if (!closed) {
        closeDatabase();
        compacting = damage == null;
        tuning.options().setDisableAutoCompactions(!compacting);
        database = RocksDatabase.open(folder, tuning.options());
        fault = database.whyReadOnly();
      }
    } catch (DamagedStoreException e) {
      noteDamage(String.valueOf(e.getMessage()));
      throw e;
    } finally {
      lock.writeLock().unlock();
    }
  }

  private void closeDatabase() {
    if (bypass != null) {
      bypass.close();
    }
    if (database != null) {
      database.close();
      database = null;
    }
  }

  private RocksDatabase database() throws IOException {
    if (database == null) {
      throw new IOException(closed || fault == null ? "the storage is closed" : fault);
    }
    return database;
  }

  private <T> @Nullable T using(Read<T> read) throws IOException {
    lock.readLock().lock();
    try {
      return read.from(database().db());
    } catch (RocksDBException e) {
      throw noteIfDamage(e)
          ? new DamagedStoreException(String.valueOf(e.getMessage()), e)
          : new IOException(e.getMessage(), e);
    } finally {
      lock.readLock().unlock();
    }
  }

  private interface Read<T> {
    @Nullable T from(RocksDB open) throws RocksDBException;
  }
}
