package dev.belfry.timer;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import java.util.Arrays;

/** A position in a listing or an index: ordered by time, then by id as storage orders it. */
public record IndexKey(long timeMillis, String id) implements Comparable<IndexKey> {
  /** Before every timer. */
  public static final IndexKey START = new IndexKey(Long.MIN_VALUE, "");

  /** After every timer. */
  public static final IndexKey END = new IndexKey(Long.MAX_VALUE, "");

  public static IndexKey min(IndexKey one, IndexKey other) {
    return one.compareTo(other) <= 0 ? one : other;
  }

  public static IndexKey max(IndexKey one, IndexKey other) {
    return one.compareTo(other) >= 0 ? one : other;
  }

  /** Returns a timer's key. */
  public static IndexKey of(Timer timer) {
    return new IndexKey(timer.timeMillis(), timer.id());
  }

  public static IndexKey read(In in) {
    return new IndexKey(in.number(), in.text());
  }

  public Out write(Out out) {
    return out.number(timeMillis).text(id);
  }

  @Override
  public int compareTo(IndexKey other) {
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
