package dev.belfry.skyring.leveldb;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Comparator;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** The encodings that LevelDB's files share. Bytes that break them cause a runtime exception. */
public final class LevelFormat {
  /** The order of a table: by key, newest first. */
  static final Comparator<Entry> ORDER =
      Comparator.comparing(Entry::key, Arrays::compareUnsigned)
          .thenComparing(Comparator.comparingLong(Entry::sequence).reversed());

  private static final int CRC_MASK = 0xa282ead8;

  private LevelFormat() {}

  /** One write to a key; a deletion has no value. */
  @SuppressWarnings("ArrayRecordComponent") // Compared only through ORDER.
  public record Entry(byte[] key, long sequence, byte @Nullable [] value) {}

  static ByteBuffer wrap(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  static long varint(ByteBuffer in) {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      byte next = in.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw new IllegalArgumentException("a number is too long");
  }

  /** Reads bytes that follow their length. */
  static byte[] sized(ByteBuffer in) {
    return bytes(in, varint(in));
  }

  static byte[] bytes(ByteBuffer in, long length) {
    if (length < 0 || length > in.remaining()) {
      throw new IllegalArgumentException("a length runs past the end");
    }
    byte[] bytes = new byte[(int) length];
    in.get(bytes);
    return bytes;
  }

  static boolean checksumMatches(int stored, ByteBuffer bytes) {
    CRC32C crc = new CRC32C();
    crc.update(bytes);
    return stored == Integer.rotateRight((int) crc.getValue(), 15) + CRC_MASK;
  }
}
