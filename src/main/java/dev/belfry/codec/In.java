package dev.belfry.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;

/** Reads what {@link Out} wrote. Input that ends early is a {@link FormatException}. */
public final class In {
  private final byte[] bytes;
  private final int end;
  private int position;

  public In(byte[] bytes) {
    this(bytes, bytes.length);
  }

  In(byte[] bytes, int end) {
    this.bytes = bytes;
    this.end = end;
  }

  public boolean hasMore() {
    return position < end;
  }

  /** Reads a leading version byte, and refuses one that is newer than this release knows. */
  public In version(int newest, String what) {
    int version = u8();
    if (version == 0) {
      throw new FormatException(what + " is damaged: it has no format");
    }
    if (version > newest) {
      throw new FormatException(
          what
              + " has format "
              + version
              + ", and this Belfry reads "
              + newest
              + "; run a newer release");
    }
    return this;
  }

  public int u8() {
    return bytes[skip(1)] & 0xff;
  }

  public boolean flag() {
    return u8() != 0;
  }

  public long fixed() {
    long value = 0;
    for (int at = skip(8); at < position; at++) {
      value = value << 8 | (bytes[at] & 0xff);
    }
    return value;
  }

  public long ordered() {
    return fixed() ^ Long.MIN_VALUE;
  }

  public long number() {
    long value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      int next = u8();
      value |= (long) (next & 0x7f) << shift;
      if (next < 0x80) {
        return value;
      }
    }
    throw new FormatException("a number is longer than 64 bits");
  }

  /** Reads a number that fits a non-negative int. */
  public int count() {
    long value = number();
    if (value < 0 || value > Integer.MAX_VALUE) {
      throw new FormatException("a count is out of range: " + value);
    }
    return (int) value;
  }

  public byte[] bytes() {
    int from = skip(count());
    return Arrays.copyOfRange(bytes, from, position);
  }

  /** Reads bytes as {@link #bytes()} does, and returns them behind a prefix. */
  public byte[] bytesBehind(byte[] prefix) {
    int from = skip(count());
    byte[] joined = Arrays.copyOf(prefix, prefix.length + position - from);
    System.arraycopy(bytes, from, joined, prefix.length, position - from);
    return joined;
  }

  /**
   * Steps over bytes as {@link #bytes()} does. Returns their hash if they start with this byte, or
   * 0.
   */
  public long hashIfStartsWith(byte first) {
    int from = skip(count());
    return from < position && bytes[from] == first ? hash(bytes, from, position - from) : 0;
  }

  public static long hash(byte[] bytes, int from, int length) {
    return Hashing.farmHashFingerprint64().hashBytes(bytes, from, length).asLong();
  }

  public String text() {
    int from = skip(count());
    return from == position ? "" : new String(bytes, from, position - from, UTF_8);
  }

  /** Reads all that is left as text. */
  public String rest() {
    int from = skip(end - position);
    return new String(bytes, from, position - from, UTF_8);
  }

  public <T> List<T> list(Function<In, T> item) {
    int count = count();
    if (count == 0) {
      return List.of();
    }
    List<T> items = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      items.add(item.apply(this));
    }
    return Collections.unmodifiableList(items);
  }

  /** Reads one of an enum's constants, written as its ordinal. */
  public <T> T choice(T[] constants) {
    int index = u8();
    if (index >= constants.length) {
      throw new FormatException("unknown " + constants[0].getClass().getSimpleName() + " " + index);
    }
    return constants[index];
  }

  /** Steps over some bytes, and returns where they start. */
  public int skip(int length) {
    if (length > end - position) {
      throw new FormatException("a record ends early");
    }
    position += length;
    return position - length;
  }
}
