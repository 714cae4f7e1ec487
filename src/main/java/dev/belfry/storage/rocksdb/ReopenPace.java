package dev.belfry.storage.rocksdb;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;

/**
 * Says when to reopen a database whose writes fail. Reads wait while it reopens, so on a full disk
 * that is tried once, since closing frees what RocksDB had reserved, and then not until there is
 * room. Writer thread only.
 */
final class ReopenPace {
  private static final long ROOM_BYTES = 1 << 20;
  private static final long PAUSE_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final Path folder;
  private boolean tried;
  private long triedNanos;
  private long triedWithBytes;

  ReopenPace(Path folder) {
    this.folder = folder;
  }

  /** Returns whether to try now, and if so counts that as a try. */
  boolean isDue() {
    // What is open still serves reads. A read-only folder would not open again, and a deleted one
    // would open empty.
    if (!Files.isWritable(folder.resolve(RocksFiles.CURRENT))) {
      return false;
    }
    long freeBytes = folder.toFile().getUsableSpace();
    boolean paused = System.nanoTime() - triedNanos >= PAUSE_NANOS;
    boolean room = freeBytes >= ROOM_BYTES;
    if (tried && freeBytes < triedWithBytes + ROOM_BYTES && !(paused && room)) {
      return false;
    }
    tried = true;
    triedNanos = System.nanoTime();
    triedWithBytes = freeBytes;
    return true;
  }

  /** Makes the next try due at once. */
  void reset() {
    tried = false;
  }
}
