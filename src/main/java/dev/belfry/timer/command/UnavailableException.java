package dev.belfry.timer.command;

/** A request over many partitions could not reach them all. The message says which, and why. */
public final class UnavailableException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public UnavailableException(String reason) {
    super(reason, null, false, false);
  }
}
