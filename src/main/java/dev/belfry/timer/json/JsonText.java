package dev.belfry.timer.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import com.google.common.io.CountingOutputStream;
import dev.belfry.codec.Unicode;
import io.netty.buffer.ByteBufOutputStream;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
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
      // Two passes, so that a large body is not also held as characters and as a string.
      var length = new CountingOutputStream(OutputStream.nullOutputStream());
      transcode(body, charset, length);
      byte[] utf8 = new byte[(int) length.getCount()];
      transcode(body, charset, new ByteBufOutputStream(Unpooled.wrappedBuffer(utf8).clear()));
      return utf8;
    } catch (IOException e) {
      throw new IllegalArgumentException("the JSON is neither UTF-8 nor valid " + charset, e);
    }
  }

  private static void transcode(byte[] body, Charset charset, OutputStream utf8)
      throws IOException {
    try (Writer out = new OutputStreamWriter(utf8, UTF_8)) {
      new InputStreamReader(new ByteArrayInputStream(body), charset.newDecoder()).transferTo(out);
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

  /** In valid JSON a line can break only between tokens, where a space does as well. */
  static String oneLine(String json) {
    return json.replace('\n', ' ').replace('\r', ' ');
  }

  static boolean isSurrogate(int codePoint) {
    return codePoint >= Character.MIN_SURROGATE && codePoint <= Character.MAX_SURROGATE;
  }
}
