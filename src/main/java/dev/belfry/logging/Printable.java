package dev.belfry.logging;

/** Keeps other people's text from starting a new line or steering a terminal. */
public final class Printable {
  private Printable() {}

  /** Returns the text with its control characters written as escapes. */
  public static String of(String text) {
    StringBuilder shown = new StringBuilder(text.length());
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == '\n') {
        shown.append("\\n");
      } else if (Character.isISOControl(c)) {
        shown.append("\\x%02x".formatted((int) c));
      } else if (reorders(c)) {
        shown.append("\\u%04x".formatted((int) c));
      } else {
        shown.append(c);
      }
    }
    return shown.toString();
  }

  /** The line and paragraph separators, and what overrides the direction of the text after it. */
  private static boolean reorders(char c) {
    return (c >= 0x2028 && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);
  }
}
