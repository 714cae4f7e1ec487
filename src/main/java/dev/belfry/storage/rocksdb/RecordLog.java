package dev.belfry.storage.rocksdb;

import java.io.ByteArrayOutputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.zip.CRC32C;

/**
 * The framing of RocksDB's write-ahead logs and manifests, as {@code db/log_format.h} describes it:
 * blocks of 32 KiB, in which a record is one or more fragments with a checksum each.
 *
 * <p>RocksDB stops at the first fragment that it cannot read, and so cannot tell a write that a
 * crash tore from damage. This reader looks for sound fragments after it. A write-ahead log is
 * written over an older one, and only fragments that bear its own number count.
 */
@SuppressWarnings("ByteBufferBackingArray") // Each buffer here wraps a whole array.
final class RecordLog {
  /** Stands for an offset where there is none. */
  static final long NOWHERE = -1;

  private static final int BLOCK_BYTES = 32 << 10;
  private static final int PLAIN_HEADER_BYTES = 7;
  private static final int NUMBERED_HEADER_BYTES = 11;
  private static final int LENGTH_AT = 4;
  private static final int TYPE_AT = 6;
  private static final int WHOLE = 1;
  private static final int FIRST = 2;
  private static final int LAST = 4;

  private final boolean numbered;
  private final int number;
  private final int headerBytes;
  private final Records records;
  private final ByteArrayOutputStream record = new ByteArrayOutputStream();
  private boolean inRecord;
  private boolean skipped;
  private long soundBytes;

  /** Receives whole records. */
  @FunctionalInterface
  interface Records {
    /** Takes a record, and where the unreadable bytes just before it begin, or {@link #NOWHERE}. */
    void accept(byte[] record, long damagedAt) throws IOException;
  }

  private RecordLog(boolean numbered, long number, Records records) {
    this.numbered = numbered;
    this.number = (int) number;
    this.headerBytes = numbered ? NUMBERED_HEADER_BYTES : PLAIN_HEADER_BYTES;
    this.records = records;
  }

  /** Reads a manifest, and returns where its last whole record ends. */
  static long readManifest(Path file, Records records) throws IOException {
    return new RecordLog(false, 0, records).read(file);
  }

  /** Reads a write-ahead log, and returns where its last whole record ends. */
  static long readLog(Path file, Records records) throws IOException {
    return new RecordLog(true, RocksFiles.number(file), records).read(file);
  }

  /** Returns a manifest that holds one record. */
  static byte[] manifestOf(byte[] record) {
    int room = BLOCK_BYTES - PLAIN_HEADER_BYTES;
    int blocks = (record.length + room - 1) / room;
    var file = littleEndian(new byte[record.length + blocks * PLAIN_HEADER_BYTES]);
    for (int block = 0; block < blocks; block++) {
      int at = file.position();
      int length = Math.min(room, record.length - block * room);
      int type = blocks == 1 ? WHOLE : block == 0 ? FIRST : block == blocks - 1 ? LAST : LAST - 1;
      file.putInt(0).putShort((short) length).put((byte) type).put(record, block * room, length);
      file.putInt(at, checksum(file.array(), at + TYPE_AT, file.position()));
    }
    return file.array();
  }

  static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  private long read(Path file) throws IOException {
    try (var in = new RandomAccessFile(file.toFile(), "r")) {
      long size = in.length();
      ByteBuffer block = littleEndian(new byte[BLOCK_BYTES]);
      for (long offset = 0; offset < size; offset += BLOCK_BYTES) {
        block.limit((int) Math.min(BLOCK_BYTES, size - offset));
        try {
          in.seek(offset);
          in.readFully(block.array(), 0, block.limit());
        } catch (IOException badSector) {
          skip();
          continue;
        }
        readBlock(block, offset);
      }
    } catch (FileNotFoundException unopened) {
      if (!RocksFiles.isBadSector(unopened)) {
        throw unopened;
      }
    }
    return soundBytes;
  }

  private void readBlock(ByteBuffer block, long offset) throws IOException {
    int at = 0;
    while (at + headerBytes <= block.limit()) {
      int type = block.get(at + TYPE_AT) - (numbered ? LAST : 0);
      int end = at + headerBytes + Short.toUnsignedInt(block.getShort(at + LENGTH_AT));
      if (type >= WHOLE
          && type <= LAST
          && (!numbered || block.getInt(at + PLAIN_HEADER_BYTES) == number)
          && end <= block.limit()
          && block.getInt(at) == checksum(block.array(), at + TYPE_AT, end)) {
        fragment(type, block.array(), at + headerBytes, end, offset);
        at = end;
      } else {
        skip();
        at++;
      }
    }
    // RocksDB takes padding that is long enough for a header to be one.
    if (at + PLAIN_HEADER_BYTES <= block.limit() && block.getInt(at + LENGTH_AT - 1) >>> 8 != 0) {
      skip();
    }
  }

  private void fragment(int type, byte[] block, int from, int to, long offset) throws IOException {
    if (type == WHOLE || type == FIRST) {
      skipped |= inRecord;
      record.reset();
      inRecord = true;
    } else if (!inRecord) {
      skip();
      return;
    }
    record.write(block, from, to - from);
    if (type == WHOLE || type == LAST) {
      records.accept(record.toByteArray(), skipped ? soundBytes : NOWHERE);
      inRecord = false;
      skipped = false;
      soundBytes = offset + to;
    }
  }

  private void skip() {
    skipped = true;
    inRecord = false;
  }

  private static int checksum(byte[] bytes, int from, int to) {
    var crc = new CRC32C();
    crc.update(bytes, from, to - from);
    return Integer.rotateRight((int) crc.getValue(), 15) + 0xa282ead8;
  }
}
