package dev.belfry.storage;

import dev.belfry.spi.Storage;
import dev.belfry.wire.Out;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.rocksdb.WriteBatch;

/**
 * Builds a {@link WriteBatch} as bytes, so that it crosses JNI once and not for every key. The
 * layout is that of RocksDB's write-ahead log, which {@code db/write_batch.cc} describes.
 */
final class RocksBatch implements Storage.Changes {
  private static final int SEQUENCE_BYTES = 8;
  private static final int DELETION = 0x0;
  private static final int VALUE = 0x1;
  private static final int RANGE_DELETION = 0xf;

  private final Out out = new Out(8 << 10).raw(new byte[SEQUENCE_BYTES + Integer.BYTES]);
  private int count;

  @Override
  public void put(byte[] key, byte[] value) {
    next(VALUE).bytes(key).bytes(value);
  }

  @Override
  public void delete(byte[] key) {
    next(DELETION).bytes(key);
  }

  @Override
  public void deleteRange(byte[] from, byte[] to) {
    if (Arrays.compareUnsigned(from, to) < 0) {
      next(RANGE_DELETION).bytes(from).bytes(to);
    }
  }

  /** Returns the batch, which the caller must close. */
  WriteBatch build() {
    byte[] bytes = out.toArray();
    ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).putInt(SEQUENCE_BYTES, count);
    return new WriteBatch(bytes);
  }

  private Out next(int kind) {
    count++;
    return out.u8(kind);
  }
}
