package dev.belfry.storage.rocksdb;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileReader;
import org.rocksdb.SstFileReaderIterator;
import org.rocksdb.Status;

/** One table, read on its own and around its damaged blocks. It shows no deleted keys. */
final class TableFile implements AutoCloseable {
  /** How many bytes beyond an unreadable key's length the search for a readable one looks at. */
  private static final int SEARCH_BYTES = 128;

  private final Options options = new Options();
  private final SstFileReader reader = new SstFileReader(options);

  /** The ranges of keys found unreadable: each one's first key, by the first readable key. */
  private final NavigableMap<byte[], byte[]> gaps = new TreeMap<>(Arrays::compareUnsigned);

  private TableFile() {}

  /** Fails if the table's footer, index or properties are damaged. */
  static TableFile open(Path file) throws RocksDBException {
    var table = new TableFile();
    try {
      table.reader.open(file.toString());
      return table;
    } catch (RocksDBException e) {
      table.close();
      throw e;
    }
  }

  /** Returns whether a failure is of the data, and not of a passing shortage or a full disk. */
  static boolean isDamage(RocksDBException e) {
    Status status = e.getStatus();
    return status != null
        && (status.getCode() == Status.Code.Corruption
            || (status.getCode() == Status.Code.IOError
                && String.valueOf(status.getState()).contains("While pread")));
  }

  /** Checks every block, and returns a sentence that names the file if one is damaged. */
  static @Nullable String verify(Path file) throws IOException {
    if (Files.notExists(file)) {
      return file.getFileName() + " is missing";
    }
    try (TableFile table = open(file)) {
      table.reader.verifyChecksum();
      return null;
    } catch (RocksDBException e) {
      // A flipped bit in the footer's version reads as a format that RocksDB does not support.
      if (isDamage(e)
          || RocksFiles.isBadSector(e)
          || e.getStatus() == null
          || e.getStatus().getCode() != Status.Code.IOError) {
        return file.getFileName() + " is damaged: " + e.getMessage();
      }
      throw new IOException(e.getMessage(), e);
    }
  }

  /** Returns when the oldest of the table's data was first written to any table, in seconds. */
  long oldestDataTime() throws RocksDBException {
    return reader.getTableProperties().getCreationTime();
  }

  /** Returns an iterator at the first key from this one on that can be read, or null. */
  @Nullable SstFileReaderIterator seek(byte[] from, ReadOptions bounds) {
    for (byte[] key = from; key != null; key = endOfGap(key)) {
      Map.Entry<byte[], byte[]> gap = gaps.higherEntry(key);
      if (gap != null && Arrays.compareUnsigned(gap.getValue(), key) <= 0) {
        key = gap.getKey();
      }
      SstFileReaderIterator entries = trySeek(key, bounds);
      if (entries != null) {
        return entries;
      }
    }
    return null;
  }

  @Override
  public void close() {
    reader.close();
    options.close();
  }

  /**
   * RocksDB does not tell which keys a block covers. So keys are taken as numbers, and ever longer
   * steps are tried until a seek succeeds; halving then finds the least key for which one does.
   */
  private byte @Nullable [] endOfGap(byte[] unreadable) {
    int length = unreadable.length + SEARCH_BYTES;
    BigInteger top = BigInteger.ONE.shiftLeft(8 * length).subtract(BigInteger.ONE);
    BigInteger low = new BigInteger(1, Arrays.copyOf(unreadable, length));
    try (var unbounded = new ReadOptions()) {
      BigInteger high = low;
      for (int bits = 0; !lands(key(high, length), unbounded); bits++) {
        if (high.equals(top)) {
          return null;
        }
        low = high;
        high = low.add(BigInteger.ONE.shiftLeft(bits)).min(top);
      }
      while (high.subtract(low).bitLength() > 1) {
        BigInteger middle = low.add(high).shiftRight(1);
        boolean lands = lands(key(middle, length), unbounded);
        low = lands ? low : middle;
        high = lands ? middle : high;
      }
      gaps.put(key(high, length), unreadable);
      return key(high, length);
    }
  }

  private static byte[] key(BigInteger number, int length) {
    // The leading one keeps the zeros that a key may start with.
    return Arrays.copyOfRange(number.setBit(8 * length).toByteArray(), 1, length + 1);
  }

  private boolean lands(byte[] key, ReadOptions bounds) {
    try (SstFileReaderIterator entries = trySeek(key, bounds)) {
      return entries != null;
    }
  }

  /** Each try has its own iterator, since one that has failed may fail on sound blocks too. */
  private @Nullable SstFileReaderIterator trySeek(byte[] key, ReadOptions bounds) {
    SstFileReaderIterator entries = reader.newIterator(bounds);
    entries.seek(key);
    try {
      entries.status();
      return entries;
    } catch (RocksDBException unreadable) {
      entries.close();
      return null;
    }
  }
}
