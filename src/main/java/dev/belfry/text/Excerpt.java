package dev.belfry.text;

/** Someone else's text, cut short enough to stand in a message. */
public final class Excerpt {
  private static final int MAX_LENGTH = 72;

  private Excerpt() {}

  /** Returns the text, or its start followed by three dots. */
  public static String of(String text) {
    return cut(text, MAX_LENGTH);
  }

  /** Returns the same in double quotes. */
  public static String quoted(String text) {
    return '"' + of(text) + '"';
  }

  /** Returns at most this many characters of a text, and three dots if it had more. */
  public static String cut(String text, int length) {
    if (text.length() <= length) {
      return text;
    }
    boolean splitsPair = Character.isLowSurrogate(text.charAt(length));
    return text.substring(0, splitsPair ? length - 1 : length) + "...";
  }
}
