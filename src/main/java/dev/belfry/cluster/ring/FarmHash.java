package dev.belfry.cluster.ring;

import static java.lang.Integer.rotateRight;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

/**
 * FarmHash's Fingerprint32, which ringpop places keys with. Java's hashing libraries have only the
 * 64-bit fingerprints.
 *
 * <p>The private methods take bytes as a string of one byte for each character. ASCII text is that
 * already, so it is hashed where it lies, with no allocation.
 */
final class FarmHash {
  private static final int C1 = 0xcc9e2d51;
  private static final int C2 = 0x1b873593;

  private FarmHash() {}

  /** Returns the fingerprint of the text's UTF-8 bytes, to be read as unsigned. */
  static int fingerprint32(String text) {
    String bytes = isAscii(text) ? text : new String(text.getBytes(UTF_8), ISO_8859_1);
    int length = bytes.length();
    if (length <= 4) {
      return upTo4(bytes, length);
    }
    if (length <= 12) {
      return upTo12(bytes, length);
    }
    return length <= 24 ? upTo24(bytes, length) : above24(bytes, length);
  }

  private static boolean isAscii(String text) {
    int bits = 0;
    for (int i = 0; i < text.length(); i++) {
      bits |= text.charAt(i);
    }
    return bits < 0x80;
  }

  private static int upTo4(String bytes, int length) {
    int b = 0;
    int c = 9;
    for (int i = 0; i < length; i++) {
      b = b * C1 + (byte) bytes.charAt(i);
      c ^= b;
    }
    return finish(mur(b, mur(length, c)));
  }

  private static int upTo12(String bytes, int length) {
    int a = length + word(bytes, 0);
    int b = length * 5 + word(bytes, length - 4);
    int c = 9 + word(bytes, (length >> 1) & 4);
    return finish(mur(c, mur(b, mur(a, length * 5))));
  }

  private static int upTo24(String bytes, int length) {
    int c = word(bytes, length - 8);
    int d = word(bytes, length >> 1);
    int f = word(bytes, length - 4);
    int a = rotateRight(word(bytes, (length >> 1) - 4), 12) + f;
    int h = mur(c, d * C1 + length) + a;
    a = rotateRight(a, 3) + c;
    h = mur(word(bytes, 0), h) + a;
    a = rotateRight(a + f, 12) + d;
    return finish(mur(word(bytes, 4), h) + a);
  }

  private static int above24(String bytes, int length) {
    int h = mur(word(bytes, length - 16), mur(word(bytes, length - 4), length));
    int g = mur(word(bytes, length - 12), mur(word(bytes, length - 8), C1 * length));
    int f = rotateRight(C1 * length + scramble(word(bytes, length - 20)), 19) + 113;
    for (int at = 0; at + 20 < length; at += 20) {
      int a = word(bytes, at);
      int b = word(bytes, at + 4);
      int c = word(bytes, at + 8);
      int d = word(bytes, at + 12);
      int e = word(bytes, at + 16);
      h = mur(d, h + a) + e;
      g = mur(c, g + b) + a;
      f = mur(b + e * C1, f + c) + d + g;
      g += f;
    }
    return fold(fold(h, g), f);
  }

  private static int fold(int h, int other) {
    int mixed = rotateRight(rotateRight(other, 11) * C1, 17) * C1;
    return rotateRight(step(h + mixed), 17) * C1;
  }

  private static int mur(int a, int h) {
    return step(h ^ scramble(a));
  }

  private static int scramble(int a) {
    return rotateRight(a * C1, 17) * C2;
  }

  private static int step(int h) {
    return rotateRight(h, 19) * 5 + 0xe6546b64;
  }

  private static int finish(int h) {
    h = (h ^ (h >>> 16)) * 0x85ebca6b;
    h = (h ^ (h >>> 13)) * 0xc2b2ae35;
    return h ^ (h >>> 16);
  }

  private static int word(String bytes, int at) {
    return bytes.charAt(at)
        | bytes.charAt(at + 1) << 8
        | bytes.charAt(at + 2) << 16
        | bytes.charAt(at + 3) << 24;
  }
}
