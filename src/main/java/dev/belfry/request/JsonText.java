package dev.belfry.request;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import dev.belfry.wire.Unicode;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;

/** Turns JSON as editors and shells save it into plain UTF-8. */
public final class JsonText {
  private static final int BOM_LENGTH = 3;

  private JsonText() {}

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
    Charset charset = Unicode.charset(body);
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
