package dev.belfry.skyring.leveldb;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;

/**
 * Reads LevelDB's log format, which its manifest uses too: blocks of 32 KiB, in which each record
 * is one or more fragments with a checksum.
 */
final class LevelLog {
  private static final int BLOCK_BYTES = 32 << 10;
  private static final int HEADER_BYTES = 7;
  private static final int WHOLE = 1;
  private static final int FIRST = 2;
  private static final int LAST = 4;

  private final Consumer<ByteBuffer> records;
  private final ByteArrayOutputStream record = new ByteArrayOutputStream();
  private boolean inRecord;

  private LevelLog(Consumer<ByteBuffer> records) {
    this.records = records;
  }

  /** Hands over each sound record. Damage is reported, and costs the rest of its block. */
  static void read(Path file, Consumer<ByteBuffer> records, Consumer<String> damage)
      throws IOException {
    LevelLog log = new LevelLog(records);
    try (InputStream in = Files.newInputStream(file)) {
      for (long offset = 0; in.available() > 0; offset += BLOCK_BYTES) {
        ByteBuffer block = LevelFormat.wrap(in.readNBytes(BLOCK_BYTES));
        int start = 0;
        try {
          while (block.remaining() >= HEADER_BYTES && log.fragment(block)) {
            start = block.position();
          }
        } catch (RuntimeException e) {
          log.inRecord = false;
          damage.accept(
              "%s, bytes %d to %d: damaged or cut short"
                  .formatted(file.getFileName(), offset + start, offset + block.limit()));
        }
      }
    }
    if (log.inRecord) {
      damage.accept(file.getFileName() + ": its last record is cut short");
    }
  }

  /** Returns false at the zeros with which a file may be padded. */
  private boolean fragment(ByteBuffer block) {
    int checksum = block.getInt();
    int length = Short.toUnsignedInt(block.getShort());
    int typeAt = block.position();
    int type = block.get();
    if (type == 0 && length == 0) {
      while (block.hasRemaining()) {
        if (block.get() != 0) {
          throw new IllegalArgumentException("data follows padding");
        }
      }
      return false;
    }
    byte[] bytes = LevelFormat.bytes(block, length);
    if (!LevelFormat.checksumMatches(checksum, block.slice(typeAt, length + 1))) {
      throw new IllegalArgumentException("wrong checksum");
    }
    if (type == WHOLE || type == FIRST) {
      record.reset();
      inRecord = true;
    }
    // Otherwise this continues a record whose start was damaged, and has been reported.
    if (inRecord) {
      record.writeBytes(bytes);
      if (type == WHOLE || type == LAST) {
        inRecord = false;
        records.accept(LevelFormat.wrap(record.toByteArray()));
      }
    }
    return true;
  }
}
