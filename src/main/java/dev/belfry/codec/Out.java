package dev.belfry.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.Collection;
import java.util.function.BiConsumer;

/** Builds a byte array that {@link In} reads back. */
public final class Out {
  private byte[] bytes;
  private int size;

  public Out(int capacity) {
    bytes = new byte[capacity];
  }

  public int size() {
    return size;
  }

  public Out u8(int value) {
    reserve(1);
    bytes[size++] = (byte) value;
    return this;
  }

  public Out flag(boolean value) {
    return u8(value ? 1 : 0);
  }

  /** Writes eight bytes, the most significant first. */
  public Out fixed(long value) {
    reserve(8);
    for (int shift = 56; shift >= 0; shift -= 8) {
      bytes[size++] = (byte) (value >>> shift);
    }
    return this;
  }

  /** Writes eight bytes that sort, as unsigned bytes, the way signed numbers do. */
  public Out ordered(long value) {
    return fixed(value ^ Long.MIN_VALUE);
  }

  /** Writes a number seven bits at a time, so that a small one is short. */
  public Out number(long value) {
    reserve(10);
    long rest = value;
    while ((rest & ~0x7fL) != 0) {
      bytes[size++] = (byte) (rest | 0x80);
      rest >>>= 7;
    }
    bytes[size++] = (byte) rest;
    return this;
  }

  /** Writes bytes with nothing to mark their end. */
  public Out raw(byte[] value, int offset, int length) {
    reserve(length);
    System.arraycopy(value, offset, bytes, size, length);
    size += length;
    return this;
  }

  public Out raw(byte[] value) {
    return raw(value, 0, value.length);
  }

  /** Writes bytes behind their length. */
  public Out bytes(byte[] value) {
    return number(value.length).raw(value);
  }

  public Out text(String value) {
    return bytes(value.getBytes(UTF_8));
  }

  /** Writes items behind their count. */
  public <T> Out list(Collection<T> items, BiConsumer<Out, T> item) {
    number(items.size());
    for (T each : items) {
      item.accept(this, each);
    }
    return this;
  }

  /** Returns a reader of what has been written so far, without copying it. */
  public In reader() {
    return new In(bytes, size);
  }

  /** Returns what was written. The array may be this writer's own, so write no more. */
  public byte[] toArray() {
    return size == bytes.length ? bytes : Arrays.copyOf(bytes, size);
  }

  private void reserve(int more) {
    if (size + more > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(size + more, bytes.length * 2));
    }
  }
}
