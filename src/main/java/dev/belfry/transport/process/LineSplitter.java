package dev.belfry.transport.process;

import java.io.IOException;
import java.io.InputStream;

/** Splits a stream into lines within a fixed buffer, however long a line the writer makes. */
final class LineSplitter {
  private LineSplitter() {}

  interface Reader {
    /**
     * Takes a line without its newline, and returns whether to go on.
     *
     * @param whole false for a piece of a line that is longer than the buffer
     */
    boolean accept(byte[] bytes, int offset, int length, boolean whole);
  }

  /** Reads until the stream ends or the reader returns false. */
  static void read(InputStream in, int maxLineBytes, Reader reader) throws IOException {
    byte[] buffer = new byte[maxLineBytes];
    int held = 0;
    for (int count; (count = in.read(buffer, held, buffer.length - held)) >= 0; ) {
      int start = 0;
      int end = held + count;
      for (int i = held; i < end; i++) {
        if (buffer[i] == '\n') {
          if (!reader.accept(buffer, start, i - start, true)) {
            return;
          }
          start = i + 1;
        }
      }
      held = end - start;
      if (held == buffer.length) {
        if (!reader.accept(buffer, 0, held, false)) {
          return;
        }
        held = 0;
      }
      System.arraycopy(buffer, start, buffer, 0, held);
    }
    if (held > 0) {
      reader.accept(buffer, 0, held, true);
    }
  }
}
