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
      } else {
        shown.append(c);
      }
    }
    return shown.toString();
  }
}
