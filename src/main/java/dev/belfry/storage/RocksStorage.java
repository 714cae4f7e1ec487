package dev.belfry.storage;

import dev.belfry.spi.Storage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * Storage on RocksDB. After a failed write RocksDB refuses all others, and what reached its log is
 * in doubt, so the next write reopens the database. Every use holds a read lock against that and
 * against {@link #close}: a native call on a closed database crashes the JVM.
 */
public final class RocksStorage implements Storage {
  private static final List<String> GAUGES =
      List.of(
          "block-cache-usage",
          "cur-size-all-mem-tables",
          "estimate-num-keys",
          "estimate-pending-compaction-bytes",
          "is-write-stopped",
          "num-running-compactions",
          "total-sst-files-size");

  private final Path folder;
  private final RocksTuning tuning;
  private final WriteOptions synced = new WriteOptions().setSync(true);
  private final WriteOptions unsynced = new WriteOptions();
  private final ReentrantReadWriteLock lock = new ReentrantReadWriteLock();
  private @Nullable RocksDB db;
  private boolean closed;
  private volatile @Nullable String fault;

  private RocksStorage(Path folder, long memoryBytes) {
    this.folder = folder;
    this.tuning = new RocksTuning(memoryBytes);
  }

  /** Opens or creates a database whose caches and write buffers share one memory budget. */
  public static RocksStorage open(Path folder, long memoryBytes) throws IOException {
    try {
      Files.createDirectories(folder);
    } catch (IOException e) {
      throw new IOException("cannot create the data folder " + folder + " (" + e + ")", e);
    }
    RocksLibrary.load(folder);
    var storage = new RocksStorage(folder, memoryBytes);
    try {
      storage.reopen();
      return storage;
    } catch (RocksDBException e) {
      storage.close();
      String reason = String.valueOf(e.getMessage());
      throw new IOException(
          reason.contains("LOCK") && reason.contains("lock")
              ? "the data folder "
                  + folder
                  + " is in use by another node; stop it or set another storage:path"
              : "cannot open the data folder " + folder + ": " + reason,
          e);
    }
  }

  @Override
  public byte @Nullable [] get(byte[] key) throws IOException {
    return using(open -> open.get(key));
  }

  @Override
  public void scan(byte[] from, byte[] to, Visitor visitor) throws IOException {
    using(
        open -> {
          try (var bound = new Slice(to);
              var options = new ReadOptions().setIterateUpperBound(bound);
              RocksIterator entries = open.newIterator(options)) {
            entries.seek(from);
            while (entries.isValid() && visitor.visit(entries.key(), entries.value())) {
              entries.next();
            }
            entries.status();
            return null;
          }
        });
  }

  @Override
  public void write(Batch batch, boolean durable) throws IOException {
    var builder = new RocksBatch();
    batch.replay(builder);
    try (WriteBatch changes = builder.build()) {
      if (fault != null) {
        reopen();
      }
      lock.readLock().lock();
      try {
        database().write(durable ? synced : unsynced, changes);
      } finally {
        lock.readLock().unlock();
      }
    } catch (RocksDBException e) {
      fault = String.valueOf(e.getMessage());
      throw new IOException(e.getMessage(), e);
    }
  }

  @Override
  public Map<String, Long> statistics() {
    Map<String, Long> values = new TreeMap<>();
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

  @Override
  public void close() {
    lock.writeLock().lock();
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

  private void reopen() throws RocksDBException {
    lock.writeLock().lock();
    try {
      if (!closed) {
        closeDatabase();
        db = RocksDB.open(tuning.options(), folder.toString());
        fault = null;
      }
    } finally {
      lock.writeLock().unlock();
    }
  }

  private void closeDatabase() {
    if (db != null) {
      db.close();
      db = null;
    }
  }

  private RocksDB database() throws IOException {
    if (db == null) {
      throw new IOException(closed ? "the storage is closed" : fault);
    }
    return db;
  }

  private <T> @Nullable T using(Read<T> read) throws IOException {
    lock.readLock().lock();
    try {
      return read.from(database());
    } catch (RocksDBException e) {
      throw new IOException(e.getMessage(), e);
    } finally {
      lock.readLock().unlock();
    }
  }

  private interface Read<T> {
    @Nullable T from(RocksDB open) throws RocksDBException;
  }
}
