package dev.belfry.skyring.leveldb;

import com.google.common.collect.Iterators;
import dev.belfry.skyring.leveldb.LevelFormat.Entry;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.compression.Snappy;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Reads one of LevelDB's sorted tables, a block at a time. It holds no file open in between. */
final class LevelTable {
  private static final int FOOTER_BYTES = 48;
  private static final long MAGIC = 0xdb4775248b80fb57L;
  private static final int TRAILER_BYTES = 5;
  private static final int SNAPPY = 1;

  private final Path file;
  private final long size;
  private final Consumer<String> damage;

  private record Handle(long offset, long length) {
    static Handle read(ByteBuffer in) {
      return new Handle(LevelFormat.varint(in), LevelFormat.varint(in));
    }
  }

  private LevelTable(Path file, Consumer<String> damage) throws IOException {
    this.file = file;
    this.size = Files.size(file);
    this.damage = damage;
  }

  /** Returns the entries in order. A damaged block is reported and left out. */
  static Iterator<Entry> read(Path file, Consumer<String> damage) throws IOException {
    LevelTable table = new LevelTable(file, damage);
    List<Handle> blocks;
    try {
      blocks = table.index();
    } catch (RuntimeException e) {
      damage.accept(file.getFileName() + ": its index is damaged, so none of it can be read");
      blocks = List.of();
    }
    return Iterators.concat(Iterators.transform(blocks.iterator(), table::entries));
  }

  private List<Handle> index() throws IOException {
    ByteBuffer footer = LevelFormat.wrap(bytes(size - FOOTER_BYTES, FOOTER_BYTES));
    if (footer.getLong(FOOTER_BYTES - Long.BYTES) != MAGIC) {
      throw new IllegalArgumentException("not a table");
    }
    Handle.read(footer); // The filters, which a full scan has no use for.
    List<Handle> blocks = new ArrayList<>();
    scan(Handle.read(footer), (key, value) -> blocks.add(Handle.read(LevelFormat.wrap(value))));
    return blocks;
  }

  private Iterator<Entry> entries(Handle block) {
    List<Entry> entries = new ArrayList<>();
    try {
      scan(
          block,
          (key, value) -> {
            int end = key.length - Long.BYTES;
            long tag = LevelFormat.wrap(key).getLong(end);
            entries.add(
                new Entry(Arrays.copyOf(key, end), tag >>> 8, (tag & 0xff) == 0 ? null : value));
          });
      return entries.iterator();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (RuntimeException e) {
      damage.accept(
          "%s, bytes %d to %d: damaged"
              .formatted(file.getFileName(), block.offset(), block.offset() + block.length()));
      return Collections.emptyIterator();
    }
  }

  /** Each key is stored as what it adds to the start of the one before. */
  private void scan(Handle handle, BiConsumer<byte[], byte[]> visitor) throws IOException {
    ByteBuffer block = LevelFormat.wrap(contents(handle));
    int restarts = block.getInt(block.limit() - Integer.BYTES);
    block.limit(block.limit() - Integer.BYTES * (restarts + 1));
    byte[] key = {};
    while (block.hasRemaining()) {
      int shared = (int) LevelFormat.varint(block);
      int added = (int) LevelFormat.varint(block);
      long valueLength = LevelFormat.varint(block);
      key = Arrays.copyOf(key, shared + added);
      block.get(key, shared, added);
      visitor.accept(key, LevelFormat.bytes(block, valueLength));
    }
  }

  private byte[] contents(Handle handle) throws IOException {
    byte[] stored = bytes(handle.offset(), handle.length() + TRAILER_BYTES);
    int length = stored.length - TRAILER_BYTES;
    int checksum = LevelFormat.wrap(stored).getInt(length + 1);
    if (!LevelFormat.checksumMatches(checksum, ByteBuffer.wrap(stored, 0, length + 1))) {
      throw new IllegalArgumentException("wrong checksum");
    }
    if (stored[length] != SNAPPY) {
      return Arrays.copyOf(stored, length);
    }
    byte[] plain = new byte[Math.toIntExact(LevelFormat.varint(LevelFormat.wrap(stored)))];
    ByteBuf out = Unpooled.wrappedBuffer(plain).clear();
    new Snappy().decode(Unpooled.wrappedBuffer(stored, 0, length), out);
    if (out.isWritable()) {
      throw new IllegalArgumentException("shorter than it says");
    }
    return plain;
  }

  private byte[] bytes(long offset, long length) throws IOException {
    if (offset < 0 || length < 0 || length > size - offset) {
      throw new IllegalArgumentException("outside the file");
    }
    try (var in = new RandomAccessFile(file.toFile(), "r")) {
      byte[] bytes = new byte[Math.toIntExact(length)];
      in.seek(offset);
      in.readFully(bytes);
      return bytes;
    }
  }
}
