package dev.belfry.config;

import dev.belfry.codec.Unicode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads a small text file as editors save it: in any Unicode encoding, with or without a BOM. */
final class TextFile {
  private static final int MAX_BYTES = 1 << 20;

  private TextFile() {}

  /**
   * Returns the text of a file.
   *
   * @throws StartException if it cannot be read, is over 1 MiB or is not Unicode
   */
  static String read(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw unreadable(file, "it is larger than 1 MiB");
      }
      String text = Unicode.charset(bytes).newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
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

  private static StartException unreadable(Path file, String why) {
    return new StartException("cannot read " + file + ": " + why);
  }
}
