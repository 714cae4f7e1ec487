package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.codec.Unicode;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/**
 * The lines of a file as UTF-8, however it was saved. A file that is not UTF-16 or UTF-32 passes
 * through undecoded, so that the node refuses a damaged line instead of storing a guess at it.
 */
final class Utf8LineReader {
  private static final String UNDECODED_MARK = new String("\ufeff".getBytes(UTF_8), ISO_8859_1);

  private final BufferedReader reader;
  private final boolean decoded;
  private long number;

  /** A line that is not blank, and its number from 1. */
  @SuppressWarnings("ArrayRecordComponent") // Lines are never compared.
  record Line(long number, byte[] utf8) {}

  Utf8LineReader(InputStream in) throws IOException {
    byte[] head = in.readNBytes(4);
    PushbackInputStream whole = new PushbackInputStream(in, 4);
    whole.unread(head);
    Charset charset = Unicode.charset(head);
    decoded = !charset.equals(UTF_8);
    reader =
        new BufferedReader(
            new InputStreamReader(whole, (decoded ? charset : ISO_8859_1).newDecoder()));
  }

  @Nullable Line next() throws IOException {
    String mark = decoded ? "\ufeff" : UNDECODED_MARK;
    for (String line = reader.readLine(); line != null; line = reader.readLine()) {
      number++;
      // Files joined with cat keep their marks.
      String text = (line.startsWith(mark) ? line.substring(mark.length()) : line).strip();
      if (!text.isEmpty()) {
        return new Line(number, text.getBytes(decoded ? UTF_8 : ISO_8859_1));
      }
    }
    return null;
  }
}
