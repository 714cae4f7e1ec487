package dev.belfry.promise;

/**
 * A broken promise.
 *
 * @param story everything that was recorded about the timer, a line each
 */
public record Violation(Kind kind, String id, String detail, String story) {
  public enum Kind {
    /**
     * An acknowledged timer was neither delivered, cancelled nor replaced, or a failure was not
     * reported.
     */
    LOST,
    /** A call came before its due time. */
    EARLY,
    /** A call came for a timer that nobody sent, or that was refused. */
    PHANTOM,
    /** An accepted call was repeated though no fault was near it. */
    REPEATED,
    /** One attempt was started twice, as only two owners could. */
    STARTED_TWICE,
    /** One firing had two delivery ids, or two firings had one. */
    WRONG_DELIVERY_ID,
    /** More calls came than a cancel had owned up to, or one timer was cancelled twice. */
    UNTRUE_CANCEL,
    /** A timer was called though it had been replaced before it fell due. */
    UNTRUE_REPLACE,
    /** A timer that had to be live was said not to exist. */
    UNTRUE_NOT_FOUND,
    /** A series had more occurrences than its count. */
    OVER_COUNT,
    /** An occurrence was not on its series' grid. */
    OFF_GRID,
    /** A call was made after its firing had expired. */
    EXPIRED,
    /** An attempt started between a pause and a resume. */
    UNTRUE_PAUSE
  }

  @Override
  public String toString() {
    return kind + " " + id + ": " + detail + "\n" + story;
  }
}
