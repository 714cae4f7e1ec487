package dev.belfry.storage.rocksdb;

import dev.belfry.codec.Out;
import dev.belfry.spi.Storage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;

/**
 * Builds a {@link WriteBatch} as bytes, so that it crosses JNI once and not for every key. The
 * layout is that of RocksDB's write-ahead log, which {@code db/write_batch.cc} describes.
 *
 * <p>A growing array is held three times over, so the rest of a very large batch, such as a node
 * writes while it copies every partition, goes straight to native memory.
 */
final class RocksBatch implements Storage.Changes, AutoCloseable {
  private static final int MAX_HEAP_BYTES = 4 << 20;
  private static final int SEQUENCE_BYTES = 8;
  private static final int DELETION = 0x0;
  private static final int VALUE = 0x1;
  private static final int RANGE_DELETION = 0xf;

  private final Out out = new Out(1 << 10).raw(new byte[SEQUENCE_BYTES + Integer.BYTES]);
  private int count;
  private @Nullable WriteBatch built;

  private interface NativeChange {
    void apply(WriteBatch batch) throws RocksDBException;
  }

  @Override
  public void put(byte[] key, byte[] value) {
    if (isLarge()) {
      addNatively(batch -> batch.put(key, value));
    } else {
      next(VALUE).bytes(key).bytes(value);
    }
  }

  @Override
  public void delete(byte[] key) {
    if (isLarge()) {
      addNatively(batch -> batch.delete(key));
    } else {
      next(DELETION).bytes(key);
    }
  }

  @Override
  public void deleteRange(byte[] from, byte[] to) {
    if (Arrays.compareUnsigned(from, to) >= 0) {
      return;
    }
    if (isLarge()) {
      addNatively(batch -> batch.deleteRange(from, to));
    } else {
      next(RANGE_DELETION).bytes(from).bytes(to);
    }
  }

  boolean isEmpty() {
    return count == 0;
  }

  /** Returns the sequence number of the first change of a batch from a write-ahead log. */
  static long firstSequence(byte[] logged) {
    return RecordLog.littleEndian(logged).getLong(0);
  }

  /** Returns how many changes a batch from a write-ahead log has. */
  static int count(byte[] logged) {
    return RecordLog.littleEndian(logged).getInt(SEQUENCE_BYTES);
  }

  /** Returns the batch, which lasts until this is closed. */
  WriteBatch build() {
    if (built == null) {
      byte[] bytes = out.toArray();
      RecordLog.littleEndian(bytes).putInt(SEQUENCE_BYTES, count);
      built = new WriteBatch(bytes);
    }
    return built;
  }

  @Override
  public void close() {
    if (built != null) {
      built.close();
    }
  }

  private boolean isLarge() {
    return out.size() >= MAX_HEAP_BYTES;
  }

  private void addNatively(NativeChange change) {
    try {
      change.apply(build());
    } catch (RocksDBException e) {
      throw new UncheckedIOException(new IOException(e));
    }
  }

  private Out next(int kind) {
    count++;
    return out.u8(kind);
  }
}
