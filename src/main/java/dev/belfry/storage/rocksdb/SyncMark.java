package dev.belfry.storage.rocksdb;

import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The file {@code SYNCED}, which says how far the write-ahead log is known to reach. Without it, a
 * log that has lost its end looks just like one that was never written further.
 *
 * <p>It is overwritten after each {@code fsync} of the log and before that write is acknowledged,
 * and is itself left to the kernel to sync. So it costs one system call, is exact after {@code kill
 * -9}, and after a power cut may say too little but never too much.
 */
final class SyncMark implements Closeable {
  static final String NAME = "SYNCED";

  private static final Logger LOG = LoggerFactory.getLogger(SyncMark.class);
  private static final int VERSION = 1;
  private static final int BYTES = 1 + 2 * Long.BYTES + Integer.BYTES;

  /** Not a channel, which an interrupt would close. */
  private final RandomAccessFile file;

  private final long firstLog;

  /**
   * What the file says.
   *
   * @param sequence RocksDB's number for the last write that was synced
   * @param firstLog the write-ahead log that the latest start began, to name it if it goes missing
   */
  record Synced(long sequence, long firstLog) {}

  /** Starts from a database that has just been opened, and so has all its writes in tables. */
  SyncMark(Path folder, long sequence) throws IOException {
    List<Path> logs = RocksFiles.list(folder, RocksFiles.LOG);
    firstLog = logs.isEmpty() ? 0 : RocksFiles.number(logs.get(logs.size() - 1));
    file = new RandomAccessFile(folder.resolve(NAME).toFile(), "rw");
    try {
      advance(sequence);
      file.setLength(BYTES);
      file.getFD().sync();
    } catch (IOException e) {
      file.close();
      throw e;
    }
  }

  /** Returns null for a folder of the first release, and if the file itself is damaged. */
  static @Nullable Synced read(Path folder) throws IOException {
    Path path = folder.resolve(NAME);
    if (Files.notExists(path)) {
      return null;
    }
    ByteBuffer bytes = ByteBuffer.allocate(0);
    try {
      bytes = ByteBuffer.wrap(Files.readAllBytes(path));
    } catch (IOException e) {
      if (!RocksFiles.isBadSector(e)) {
        throw e;
      }
    }
    if (bytes.limit() < BYTES || bytes.getInt(0) != checksum(bytes.array())) {
      LOG.warn("{} is damaged, so a loss of the very last writes would go unnoticed", path);
      return null;
    }
    int version = bytes.position(Integer.BYTES).get();
    if (version != VERSION) {
      throw new IOException(NAME + " has format " + version + "; run a newer release");
    }
    return new Synced(bytes.getLong(), bytes.getLong());
  }

  void advance(long sequence) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(BYTES).putInt(0).put((byte) VERSION);
    bytes.putLong(sequence).putLong(firstLog).putInt(0, checksum(bytes.array()));
    file.seek(0);
    file.write(bytes.array());
  }

  @Override
  public void close() throws IOException {
    try (file) {
      file.getFD().sync();
    }
  }

  private static int checksum(byte[] bytes) {
    var crc = new CRC32C();
    crc.update(bytes, Integer.BYTES, bytes.length - Integer.BYTES);
    return (int) crc.getValue();
  }
}
