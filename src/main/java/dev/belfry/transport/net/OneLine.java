package dev.belfry.transport.net;

import dev.belfry.spi.Payload;

/** Prepares a timer's data for protocols that end each message with a newline. */
public final class OneLine {
  private OneLine() {}

  /** Returns the data, with spaces in place of the line breaks in JSON. Text is left as it is. */
  public static byte[] of(Payload payload) {
    byte[] bytes = payload.bytes();
    if (payload.kind() == Payload.Kind.JSON) {
      // In valid JSON, a raw line break can only be white space between tokens.
      for (int i = 0; i < bytes.length; i++) {
        if (bytes[i] == '\n' || bytes[i] == '\r') {
          bytes[i] = ' ';
        }
      }
    }
    return bytes;
  }
}
