package dev.belfry.storage.remote;

import dev.belfry.codec.Out;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * The bytes of a record: a flag that says whether it ends its batch, a part of the batch's {@link
 * ChangeList}, and a CRC-32C of both. A batch counts once its last record is stored, which makes it
 * atomic at any size without a transaction.
 */
final class Records {
  /** Fetching a record costs about as much as fetching this many more bytes. */
  private static final long OVERHEAD_BYTES = 2 << 10;

  private Records() {}

  static byte[] encode(byte[] batch, int from, int to) {
    var record = ByteBuffer.allocate(1 + to - from + Integer.BYTES);
    record.put((byte) (to == batch.length ? 1 : 0)).put(batch, from, to - from);
    return record.putInt(checksum(record.array())).array();
  }

  static boolean isIntact(byte[] record) {
    return record.length > Integer.BYTES
        && checksum(record) == ByteBuffer.wrap(record).getInt(record.length - Integer.BYTES);
  }

  static boolean endsBatch(byte[] record) {
    return record[0] == 1;
  }

  static void copyPart(byte[] record, Out batch) {
    batch.raw(record, 1, record.length - 1 - Integer.BYTES);
  }

  /** Returns what a record adds to the database, and to the work of a start, in bytes. */
  static long weight(byte[] record) {
    return record.length + OVERHEAD_BYTES;
  }

  private static int checksum(byte[] record) {
    var crc = new CRC32C();
    crc.update(record, 0, record.length - Integer.BYTES);
    return (int) crc.getValue();
  }
}
