package dev.belfry.codec;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.charset.Charset;

/** The encodings in which editors and shells save text. */
public final class Unicode {
  private Unicode() {}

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
}
