package dev.belfry.transport;

import java.util.regex.Pattern;

/** Turns failures into the one line that users see in a timer's history. */
final class Reasons {
  private static final int MAX_LENGTH = 500;
  private static final Pattern USER_INFO = Pattern.compile("://[^/?#\\s]*@");
  private static final Pattern CONTROLS = Pattern.compile("\\p{Cc}+");

  private Reasons() {}

  static String of(Throwable failure) {
    String message = failure.getMessage();
    // The message of an Error, such as a missing class's name, says little without its type.
    return clean(message == null || failure instanceof Error ? failure.toString() : message);
  }

  /** Bounds text from a plug-in or a receiver, and masks the password of any URI in it. */
  static String clean(String text) {
    String masked = USER_INFO.matcher(text).replaceAll("://***@");
    String line = CONTROLS.matcher(masked).replaceAll(" ").strip();
    return line.length() <= MAX_LENGTH ? line : line.substring(0, MAX_LENGTH) + "...";
  }
}
