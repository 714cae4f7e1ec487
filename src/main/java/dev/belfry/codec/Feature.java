package dev.belfry.codec;

/**
 * The one table of which feature needs which format.
 *
 * <p>A node reads every format up to {@link #NEWEST_FORMAT}. It writes each timer and message in
 * the lowest format that can carry it, and refuses a request whose feature needs more than its
 * cluster has agreed on. So nothing else compares format numbers to decide what it may do.
 */
public enum Feature {
  BASE(1, "a plain timer"),
  TIMER_OPTIONS(
      2,
      "a timer that has every, start, until, count, jitter, expires, onFailure, paused or callback.timeout"),
  TIMER_EDITS(2, "an upsert, a patch, a pause or a resume"),
  EXTENDED_CRON(
      2,
      "a cron expression with L, W, #, a year, a range that wraps or another form that version 1.0 lacks"),
  ARRAY_DATA(2, "a timer whose data is an array"),
  CALLBACK_EXTRAS(2, "a callback with further fields for a plug-in"),
  REPEAT_WARNING(2, "the warning that a create met its own timer's call"),
  SIDE_STREAM(2, "a side stream"),
  DESTINATIONS(2, "a request about destinations, or with a filter other than state and tag"),
  RESPONSES(2, "a timer whose history has a receiver's answer"),
  TAGGED_FIELDS(2, "a timer with optional fields");

  public static final int FIRST_FORMAT = 1;
  public static final int NEWEST_FORMAT = 2;

  private final int format;
  private final String description;

  Feature(int format, String description) {
    this.format = format;
    this.description = description;
  }

  public int format() {
    return format;
  }

  /** Returns the feature as the subject of a sentence to a user. */
  public String description() {
    return description;
  }

  /** Returns whichever of the two needs the newer format; this one if they need the same. */
  public Feature and(Feature other) {
    return other.format > format ? other : this;
  }

  public boolean isIn(int agreedFormat) {
    return format <= agreedFormat;
  }
}
