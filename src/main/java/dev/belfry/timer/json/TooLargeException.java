package dev.belfry.timer.json;

/** Input that is refused for its size and not for its form. */
public final class TooLargeException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  public TooLargeException(String message) {
    super(message);
  }

  /** Says that something passed the limit which a setting sets. */
  public static TooLargeException over(String what, long maxBytes, String setting) {
    return new TooLargeException(
        what + " is too large: the limit is " + maxBytes + " bytes (" + setting + ")");
  }
}
