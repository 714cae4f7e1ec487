package dev.belfry.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads a small text file as editors save it: in any Unicode encoding, with or without a BOM. */
public final class TextFile {
  private static final int MAX_BYTES = 1 << 20;

  private TextFile() {}

  /**
   * Returns the text of a file.
   *
   * @throws StartException if it cannot be read, is over 1 MiB or is not Unicode
   */
  public static String read(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw unreadable(file, "it is larger than 1 MiB");
      }
      String text = charset(bytes).newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
      return text.replaceFirst("^\\uFEFF+", "");
    } catch (CharacterCodingException e) {
      throw unreadable(file, "it is not Unicode text; save it as UTF-8");
    } catch (NoSuchFileException e) {
      throw unreadable(file, "there is no such file");
    } catch (AccessDeniedException e) {
      throw unreadable(file, "permission denied");
    } catch (IOException e) {
      throw unreadable(file, String.valueOf(e.getMessage()));
    }
  }

  /** Goes by the BOM, or by where the zero bytes of a first, ASCII, character fall. */
  private static Charset charset(byte[] bytes) {
    String head = new String(bytes, 0, Math.min(4, bytes.length), ISO_8859_1);
    if (head.startsWith("\0\0")) {
      return Charset.forName("UTF-32BE");
    }
    if (head.startsWith("\0\0", 2)) {
      return Charset.forName("UTF-32LE");
    }
    if (head.startsWith("\376\377") || head.startsWith("\0")) {
      return UTF_16BE;
    }
    return head.startsWith("\377\376") || head.startsWith("\0", 1) ? UTF_16LE : UTF_8;
  }

  private static StartException unreadable(Path file, String why) {
    return new StartException("cannot read " + file + ": " + why);
  }
}
