package dev.belfry.timer.command;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;

/**
 * A destination's timers that need attention, in one partition or in several.
 *
 * @param sinceMillis when the first of them fell due, after a time with none; or 0
 * @param lastError the error of the latest failure among them, or empty
 */
public record DestinationCounts(
    long overdue,
    long retrying,
    long dead,
    long inFlight,
    long sinceMillis,
    String lastError,
    long lastErrorMillis) {
  public static final DestinationCounts NONE = new DestinationCounts(0, 0, 0, 0, 0, "", 0);

  public static DestinationCounts read(In in) {
    return new DestinationCounts(
        in.number(), in.number(), in.number(), in.number(), in.number(), in.text(), in.number());
  }

  public Out write(Out out) {
    return out.number(overdue)
        .number(retrying)
        .number(dead)
        .number(inFlight)
        .number(sinceMillis)
        .text(lastError)
        .number(lastErrorMillis);
  }

  /** Returns what destinations are ranked by. */
  public long trouble() {
    return overdue + retrying + dead;
  }

  /** Adds other counts, which may be negative. A sum never is. */
  public DestinationCounts plus(DestinationCounts other) {
    DestinationCounts latest =
        !other.lastError.isEmpty() && other.lastErrorMillis >= lastErrorMillis ? other : this;
    boolean earlier =
        sinceMillis == 0 || (other.sinceMillis != 0 && other.sinceMillis < sinceMillis);
    return new DestinationCounts(
        Math.max(0, overdue + other.overdue),
        Math.max(0, retrying + other.retrying),
        Math.max(0, dead + other.dead),
        inFlight + other.inFlight,
        earlier ? other.sinceMillis : sinceMillis,
        latest.lastError,
        latest.lastErrorMillis);
  }
}
