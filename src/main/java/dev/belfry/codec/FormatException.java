package dev.belfry.codec;

/** Bytes that this release cannot read: damaged, or written by a newer one. */
public final class FormatException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public FormatException(String message) {
    super(message);
  }
}
