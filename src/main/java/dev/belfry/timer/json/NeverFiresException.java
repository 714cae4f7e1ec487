package dev.belfry.timer.json;

/**
 * Refuses a series whose bounds leave it no occurrence. The bounds are never dropped to make such a
 * body acceptable, since the series would then run on past the end that its client gave it.
 */
final class NeverFiresException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  NeverFiresException(String reason) {
    super(reason);
  }
}
