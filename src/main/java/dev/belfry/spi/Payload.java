package dev.belfry.spi;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A timer's {@code data}: nothing, a string, or JSON as the client sent it. Immutable. */
public final class Payload {
  /** What the client sent. */
  public enum Kind {
    /** {@code null}, or no {@code data} at all. */
    NONE,
    /** A string. The bytes are its characters in UTF-8, without quotes or escapes. */
    TEXT,
    /**
     * An object, or an {@linkplain Payload#isArray array}. The bytes are its JSON text in UTF-8.
     */
    JSON
  }

  private static final Payload NONE = new Payload(Kind.NONE, new byte[0]);

  private final Kind kind;
  private final byte[] bytes;

  private Payload(Kind kind, byte[] bytes) {
    this.kind = kind;
    this.bytes = bytes;
  }

  /** Returns the empty payload. */
  public static Payload none() {
    return NONE;
  }

  /** Returns a payload that is this string. */
  public static Payload text(String text) {
    return new Payload(Kind.TEXT, text.getBytes(UTF_8));
  }

  /** Returns a payload that is this JSON object or array. */
  public static Payload json(String json) {
    return new Payload(Kind.JSON, json.getBytes(UTF_8));
  }

  /**
   * Returns a payload of this kind that holds a copy of part of a UTF-8 array.
   *
   * @throws IndexOutOfBoundsException if the part does not lie within the array
   */
  public static Payload of(Kind kind, byte[] source, int offset, int length) {
    Objects.requireNonNull(kind, "kind");
    Objects.checkFromIndexSize(offset, length, source.length);
    return kind == Kind.NONE
        ? NONE
        : new Payload(kind, Arrays.copyOfRange(source, offset, offset + length));
  }

  /** Returns what the client sent. */
  public Kind kind() {
    return kind;
  }

  /** Returns whether it is a JSON array; see {@link Transport#acceptsArrays}. */
  public boolean isArray() {
    int first = 0;
    while (kind == Kind.JSON && first < bytes.length && Character.isWhitespace(bytes[first])) {
      first++;
    }
    return kind == Kind.JSON && first < bytes.length && bytes[first] == '[';
  }

  /** Returns the number of bytes. */
  public int size() {
    return bytes.length;
  }

  /** Returns a copy of the bytes. */
  public byte[] bytes() {
    return bytes.clone();
  }

  /** Returns the bytes as a string. */
  public String asString() {
    return new String(bytes, UTF_8);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Payload that && kind == that.kind && Arrays.equals(bytes, that.bytes);
  }

  @Override
  public int hashCode() {
    return 31 * kind.hashCode() + Arrays.hashCode(bytes);
  }

  @Override
  public String toString() {
    return "Payload[" + kind + ", " + bytes.length + " bytes]";
  }
}
