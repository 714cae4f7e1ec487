package dev.belfry.timer;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;

/** A place in a listing or an index: by time, then by id as storage orders it. */
public record Place(long timeMillis, String id) implements Comparable<Place> {
  /** Before every timer. */
  public static final Place START = new Place(Long.MIN_VALUE, "");

  /** Returns a timer's place. */
  public static Place of(Timer timer) {
    return new Place(timer.timeMillis(), timer.id());
  }

  @Override
  public int compareTo(Place other) {
    if (timeMillis != other.timeMillis) {
      return Long.compare(timeMillis, other.timeMillis);
    }
    int shared = Math.min(id.length(), other.id.length());
    for (int i = 0; i < shared; i++) {
      char mine = id.charAt(i);
      char theirs = other.id.charAt(i);
      if (mine != theirs) {
        // UTF-16 and UTF-8 order differ only where a surrogate is involved.
        return Character.isSurrogate(mine) || Character.isSurrogate(theirs)
            ? Arrays.compareUnsigned(id.getBytes(UTF_8), other.id.getBytes(UTF_8))
            : mine - theirs;
      }
    }
    return id.length() - other.id.length();
  }
}
