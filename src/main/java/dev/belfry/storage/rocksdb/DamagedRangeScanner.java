package dev.belfry.storage.rocksdb;

import dev.belfry.spi.Storage;
import dev.belfry.storage.KeyPrefixView;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.rocksdb.LiveFileMetaData;
import org.rocksdb.ReadOptions;
import org.rocksdb.ReadTier;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.SstFileReaderIterator;

/**
 * Scans a range in which some table is damaged. RocksDB's own iterator merges all tables, and so
 * ends where any of them fails, even for keys that the others hold. This takes the keys from each
 * table on its own, and asks the database for the value of each, which reads the damaged block only
 * if that may hold the key's latest version.
 */
final class DamagedRangeScanner implements AutoCloseable {
  private final Map<String, TableFile> tables = new HashMap<>();
  private final Predicate<byte[]> acceptsStale;

  /** The readable keys of one table, in order. */
  private static final class Cursor {
    private final TableFile table;
    private final ReadOptions bounds;
    private @Nullable SstFileReaderIterator entries;

    Cursor(TableFile table, byte[] from, ReadOptions bounds) {
      this.table = table;
      this.bounds = bounds;
      this.entries = table.seek(from, bounds);
    }

    byte @Nullable [] key() {
      return entries != null && entries.isValid() ? entries.key() : null;
    }

    /** Moves on if it is at this key, and then returns the value that it had. */
    byte @Nullable [] passOver(byte[] key) {
      if (entries == null || !Arrays.equals(key(), key)) {
        return null;
      }
      byte[] value = entries.value();
      entries.next();
      if (!entries.isValid()) {
        close();
        entries = table.seek(KeyPrefixView.after(key), bounds);
      }
      return value;
    }

    void close() {
      if (entries != null) {
        entries.close();
      }
    }
  }

  /** Takes the test of whether a key whose latest version is unreadable gets an earlier one. */
  DamagedRangeScanner(Predicate<byte[]> acceptsStale) {
    this.acceptsStale = acceptsStale;
  }

  /** A lookup fails on a damaged Bloom filter, which a seek does not read. */
  static byte @Nullable [] getWithoutFilters(RocksDB db, byte[] key) throws RocksDBException {
    try (var bound = new Slice(KeyPrefixView.after(key));
        var options = new ReadOptions().setIterateUpperBound(bound);
        RocksIterator entries = db.newIterator(options)) {
      entries.seek(key);
      entries.status();
      return entries.isValid() ? entries.value() : null;
    }
  }

  synchronized void scan(RocksDB db, byte[] from, byte[] to, Storage.Visitor visitor)
      throws RocksDBException {
    List<Cursor> cursors = new ArrayList<>();
    // The write buffers come first: what is flushed meanwhile is then seen twice, and not missed.
    try (var bound = new Slice(to);
        var inTables = new ReadOptions().setIterateUpperBound(bound);
        var inMemory =
            new ReadOptions().setIterateUpperBound(bound).setReadTier(ReadTier.MEMTABLE_TIER);
        RocksIterator buffered = db.newIterator(inMemory)) {
      try {
        for (TableFile table : overlapping(db, from, to)) {
          cursors.add(new Cursor(table, from, inTables));
        }
        buffered.seek(from);
        merge(db, buffered, cursors, visitor);
      } finally {
        cursors.forEach(Cursor::close);
      }
    }
  }

  @Override
  public synchronized void close() {
    tables.values().forEach(TableFile::close);
    tables.clear();
  }

  private void merge(
      RocksDB db, RocksIterator buffered, List<Cursor> newestFirst, Storage.Visitor visitor)
      throws RocksDBException {
    while (true) {
      byte[] least = buffered.isValid() ? buffered.key() : null;
      for (Cursor cursor : newestFirst) {
        byte[] key = cursor.key();
        if (key != null && (least == null || Arrays.compareUnsigned(key, least) < 0)) {
          least = key;
        }
      }
      if (least == null) {
        return;
      }
      if (buffered.isValid() && Arrays.equals(buffered.key(), least)) {
        buffered.next();
      }
      byte[] newestReadable = null;
      for (Cursor cursor : newestFirst) {
        byte[] passed = cursor.passOver(least);
        newestReadable = newestReadable == null ? passed : newestReadable;
      }
      byte[] value = valueOf(db, least, newestReadable);
      if (value != null && !visitor.visit(least, value)) {
        return;
      }
    }
  }

  private byte @Nullable [] valueOf(RocksDB db, byte[] key, byte @Nullable [] newestReadable)
      throws RocksDBException {
    try {
      return db.get(key);
    } catch (RocksDBException e) {
      if (!TableFile.isDamage(e)) {
        throw e;
      }
      return acceptsStale.test(key) ? newestReadable : null;
    }
  }

  private List<TableFile> overlapping(RocksDB db, byte[] from, byte[] to) throws RocksDBException {
    List<LiveFileMetaData> files = new ArrayList<>(db.getLiveFilesMetaData());
    files.sort(
        Comparator.comparingInt(LiveFileMetaData::level)
            .thenComparingLong(file -> -file.largestSeqno()));
    List<TableFile> found = new ArrayList<>();
    for (LiveFileMetaData file : files) {
      if (Arrays.compareUnsigned(file.smallestKey(), to) < 0
          && Arrays.compareUnsigned(file.largestKey(), from) >= 0) {
        try {
          if (!tables.containsKey(file.fileName())) {
            tables.put(file.fileName(), TableFile.open(Path.of(file.path(), file.fileName())));
          }
          found.add(tables.get(file.fileName()));
        } catch (RocksDBException e) {
          if (!TableFile.isDamage(e)) {
            throw e;
          }
        }
      }
    }
    return found;
  }
}
