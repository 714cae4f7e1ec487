package dev.belfry.storage;

import dev.belfry.spi.Storage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A view of one region of a store: the keys that start with the region's number, without that
 * prefix. A failed read is an {@link UncheckedIOException}. No key in a region starts with the byte
 * 255.
 */
public final class KeyPrefixView {
  /** Sorts before every key. */
  @SuppressWarnings("MutablePublicArray") // It is empty.
  public static final byte[] START = {};

  private static final byte[] END = {(byte) 0xff};

  private final Storage storage;
  private final int number;
  private final byte[] prefix;

  public KeyPrefixView(Storage storage, int number) {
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

  /** Returns keys from {@code from}, inclusive, to {@code to}, exclusive, the last one first. */
  public List<byte[]> lastKeys(byte[] from, byte[] to, int limit) {
    if (storage instanceof BackwardScannable backwards) {
      try {
        return backwards.lastKeys(full(from), full(to), limit).stream()
            .map(key -> Arrays.copyOfRange(key, prefix.length, key.length))
            .toList();
      } catch (DamagedStoreException e) {
        // Forward scans read around the damage, or fail in their turn.
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return BackwardScan.lastKeys(this, from, to, limit);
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

  /** Returns the key in the store of a key in this region. */
  public byte[] full(byte[] key) {
    byte[] full = Arrays.copyOf(prefix, prefix.length + key.length);
    System.arraycopy(key, 0, full, prefix.length, key.length);
    return full;
  }
}
