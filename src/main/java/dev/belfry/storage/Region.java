package dev.belfry.storage;

import dev.belfry.spi.Storage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The keys of a store that start with one number, seen without it. A failed read is an {@link
 * UncheckedIOException}. No key in a region starts with the byte 255.
 */
public final class Region {
  /** Sorts before every key. */
  @SuppressWarnings("MutablePublicArray") // It is empty.
  public static final byte[] START = {};

  private static final byte[] END = {(byte) 0xff};

  private final Storage storage;
  private final int number;
  private final byte[] prefix;

  public Region(Storage storage, int number) {
    this.storage = storage;
    this.number = number;
    this.prefix = ByteBuffer.allocate(Integer.BYTES).putInt(number).array();
  }

  public int number() {
    return number;
  }

  public byte @Nullable [] get(byte[] key) {
    try {
      return storage.get(full(key));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Visits the entries from one key, inclusive, to another, exclusive. */
  public void scan(byte[] from, byte[] to, Storage.Visitor visitor) {
    try {
      storage.scan(
          full(from),
          full(to),
          (key, value) -> visitor.visit(Arrays.copyOfRange(key, prefix.length, key.length), value));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Visits the entries from one key, inclusive, to the region's end. */
  public void scan(byte[] from, Storage.Visitor visitor) {
    scan(from, END, visitor);
  }

  /** Returns the least key that sorts after this one. */
  public static byte[] after(byte[] key) {
    return Arrays.copyOf(key, key.length + 1);
  }

  /** Returns a batch that makes these changes here. */
  public Storage.Batch applying(ChangeList changes) {
    return target -> changes.replay(prefix, target);
  }

  /** Returns a batch that empties the region. */
  public Storage.Batch clearing() {
    return target -> target.deleteRange(prefix, full(END));
  }

  private byte[] full(byte[] key) {
    byte[] full = Arrays.copyOf(prefix, prefix.length + key.length);
    System.arraycopy(key, 0, full, prefix.length, key.length);
    return full;
  }
}
