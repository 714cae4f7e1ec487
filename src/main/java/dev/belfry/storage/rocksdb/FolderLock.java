package dev.belfry.storage.rocksdb;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a folder from being inspected while a node changes it, which would look like damage. It
 * uses RocksDB's own lock file. A process loses such a lock when it closes any descriptor of that
 * file, so the folders that this process holds are also kept in memory, and are looked up first.
 */
final class FolderLock implements Closeable {
  private static final Set<Object> HELD = ConcurrentHashMap.newKeySet();

  private final Object key;
  private @Nullable FileChannel file;

  private FolderLock(Object key) {
    this.key = key;
  }

  /** Locks a folder, and writes nothing to it. */
  static FolderLock take(Path folder) throws IOException {
    Object inode = Files.readAttributes(folder, BasicFileAttributes.class).fileKey();
    var lock = new FolderLock(inode == null ? folder.toRealPath() : inode);
    if (!HELD.add(lock.key)) {
      throw inUse(folder);
    }
    try {
      Path path = folder.resolve(RocksFiles.LOCK);
      lock.file = Files.exists(path) ? FileChannel.open(path, StandardOpenOption.READ) : null;
      if (lock.file != null && lock.file.tryLock(0, Long.MAX_VALUE, true) == null) {
        throw inUse(folder);
      }
      return lock;
    } catch (IOException e) {
      lock.close();
      throw e;
    }
  }

  static IOException inUse(Path folder) {
    return new IOException(
        "the data folder "
            + folder
            + " is in use by another node; stop it or set another storage:path");
  }

  /** Lets go of the file, which RocksDB is about to lock. */
  void leaveToRocksDb() throws IOException {
    if (file != null) {
      file.close();
      file = null;
    }
  }

  @Override
  public void close() throws IOException {
    try {
      leaveToRocksDb();
    } finally {
      HELD.remove(key);
    }
  }
}
