package dev.belfry;

/** A valid request about a timer could not be carried out. */
public final class TimerException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Why not. */
  public enum Kind {
    /** A different timer has that id, or the timer to be fired is paused. Nothing has changed. */
    CONFLICT,
    /**
     * The node is overloaded, stopping, or cannot reach its disk or cluster. The request may or may
     * not take effect; one that names an id is safe to repeat.
     */
    UNAVAILABLE
  }

  /** Why the request failed. */
  private final Kind kind;

  /** Makes an exception of this kind. */
  public TimerException(Kind kind, String message) {
    super(message);
    this.kind = kind;
  }

  /** Returns why the request failed. */
  public Kind kind() {
    return kind;
  }
}
