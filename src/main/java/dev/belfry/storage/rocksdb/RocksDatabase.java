package dev.belfry.storage.rocksdb;

import dev.belfry.storage.DamagedStoreException;
import dev.belfry.storage.PrivateFolders;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One opening of a folder, made only after an inspection has found every synced write in it. */
final class RocksDatabase {
  private static final Logger LOG = LoggerFactory.getLogger(RocksDatabase.class);

  private final RocksDB db;
  private final FolderLock lock;
  private final @Nullable SyncMark mark;
  private final @Nullable String whyReadOnly;

  private RocksDatabase(
      RocksDB db, FolderLock lock, @Nullable SyncMark mark, @Nullable String whyReadOnly) {
    this.db = db;
    this.lock = lock;
    this.mark = mark;
    this.whyReadOnly = whyReadOnly;
  }

  /**
   * Opens or creates a database. Opening one for writes takes disk space; if that fails, it is
   * opened for reads alone.
   *
   * @throws DamagedStoreException with the data left as it was
   */
  static RocksDatabase open(Path folder, Options options) throws IOException {
    FolderLock lock = FolderLock.take(PrivateFolders.create(folder));
    try {
      FolderInspection inspection = FolderInspection.of(folder);
      if (!inspection.damage().isEmpty()) {
        throw new DamagedStoreException(inspection.damage().get(0), null);
      }
      lock.leaveToRocksDb();
      try {
        return openForWrites(folder, options, lock, inspection.reached());
      } catch (RocksDBException e) {
        return openForReads(folder, options, lock, inspection, e);
      }
    } catch (IOException | RuntimeException e) {
      lock.close();
      throw e;
    }
  }

  RocksDB db() {
    return db;
  }

  @Nullable String whyReadOnly() {
    return whyReadOnly;
  }

  void write(WriteBatch batch, WriteOptions options, boolean durable)
      throws RocksDBException, IOException {
    if (mark == null) {
      throw new IOException(whyReadOnly);
    }
    db.write(options, batch);
    if (durable) {
      mark.advance(db.getLatestSequenceNumber());
    }
  }

  void close() {
    try (lock;
        mark) {
      db.close();
    } catch (IOException e) {
      LOG.warn("The data folder did not close cleanly: {}", e.toString());
    }
  }

  private static RocksDatabase openForWrites(
      Path folder, Options options, FolderLock lock, long expectedSequence)
      throws RocksDBException, IOException {
    RocksDB db = RocksDB.open(options, folder.toString());
    long sequence = db.getLatestSequenceNumber();
    if (sequence < expectedSequence) {
      db.close();
      throw new DamagedStoreException(
          "RocksDB recovered %d of %d changes from its write-ahead log"
              .formatted(sequence, expectedSequence),
          null);
    }
    try {
      return new RocksDatabase(db, lock, new SyncMark(folder, sequence), null);
    } catch (IOException e) {
      return new RocksDatabase(db, lock, null, SyncMark.NAME + ": " + e.getMessage());
    }
  }

  private static RocksDatabase openForReads(
      Path folder,
      Options options,
      FolderLock lock,
      FolderInspection inspection,
      RocksDBException failure)
      throws IOException {
    String reason = String.valueOf(failure.getMessage());
    if (reason.contains("While lock file") || reason.contains("lock hold by")) {
      throw FolderLock.inUse(folder);
    }
    if (reason.contains("No space left") || reason.contains("quota exceeded")) {
      try {
        return new RocksDatabase(
            RocksDB.openReadOnly(options, folder.toString()), lock, null, reason);
      } catch (RocksDBException e) {
        failure.addSuppressed(e);
      }
    } else if (inspection.manifest() != null) {
      // RocksDB blames the manifest for a table that it cannot open.
      for (RocksManifest.Table table : inspection.manifest().tables()) {
        String damage = TableFile.verify(folder.resolve(table.name()));
        if (damage != null) {
          throw new DamagedStoreException(damage, failure);
        }
      }
    }
    if (TableFile.isDamage(failure)) {
      throw new DamagedStoreException(reason, failure);
    }
    throw new IOException("cannot open the data folder " + folder + ": " + reason, failure);
  }
}
