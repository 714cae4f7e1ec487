package dev.belfry.request;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;

/** Turns JSON as editors and shells save it into plain UTF-8. */
public final class JsonText {
  private static final int BOM_LENGTH = 3;

  private JsonText() {}

  /** Tells the encoding from the first four bytes: a byte-order mark, or the zeros beside ASCII. */
  public static Charset charset(byte[] head) {
    if (head.length < 2) {
      return UTF_8;
    }
    boolean wide = head.length >= 4;
    if (wide && head[0] == 0 && head[1] == 0) {
      return Charset.forName("UTF-32BE");
    }
    if (head[0] == 0 || (head[0] == (byte) 0xfe && head[1] == (byte) 0xff)) {
      return UTF_16BE;
    }
    if (head[1] == 0 || (head[0] == (byte) 0xff && head[1] == (byte) 0xfe)) {
      return wide && head[2] == 0 && head[3] == 0 ? Charset.forName("UTF-32LE") : UTF_16LE;
    }
    return UTF_8;
  }

  /** Returns a body as a string, without a byte-order mark. */
  public static String decode(byte[] body) {
    byte[] utf8 = toUtf8(body);
    return decode(utf8, 0, utf8.length);
  }

  static String decode(byte[] utf8, int from, int to) {
    int start = skipMark(utf8, from, to);
    if (!Utf8.isWellFormed(utf8, start, to - start)) {
      throw new IllegalArgumentException("the JSON is not valid UTF-8: save it as UTF-8");
    }
    return new String(utf8, start, to - start, UTF_8);
  }

  static byte[] toUtf8(byte[] body) {
    Charset charset = charset(body);
    if (charset.equals(UTF_8)) {
      return body;
    }
    try {
      return charset.newDecoder().decode(ByteBuffer.wrap(body)).toString().getBytes(UTF_8);
    } catch (CharacterCodingException e) {
      throw new IllegalArgumentException("the JSON is neither UTF-8 nor valid " + charset, e);
    }
  }

  /** Returns where the text starts, after a byte-order mark if there is one. */
  static int skipMark(byte[] utf8, int from, int to) {
    boolean marked =
        to - from >= BOM_LENGTH
            && utf8[from] == (byte) 0xef
            && utf8[from + 1] == (byte) 0xbb
            && utf8[from + 2] == (byte) 0xbf;
    return marked ? from + BOM_LENGTH : from;
  }

  /** Replaces half a surrogate pair as JavaScript does when it sends one; Java would write '?'. */
  static String wellFormed(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        int[] points = text.codePoints().map(c -> isSurrogate(c) ? 0xfffd : c).toArray();
        return new String(points, 0, points.length);
      }
    }
    return text;
  }

  static boolean isSurrogate(int codePoint) {
    return codePoint >= Character.MIN_SURROGATE && codePoint <= Character.MAX_SURROGATE;
  }
}
