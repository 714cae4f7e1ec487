package dev.belfry.storage.remote;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Which segments hold the data. Replaying them in order gives the store. Its first byte is the
 * version of the whole stored layout.
 *
 * @param oldestId no segment below this is left in the database
 * @param nextId the lowest id that has not been given out
 */
record Manifest(long oldestId, long nextId, List<Segment> segments) {
  private static final int FORMAT = 1;

  /**
   * A checkpoint, or a stretch of the log.
   *
   * @param records how many of its records count, or {@link #OPEN} if it may still grow
   */
  record Segment(long id, long records) {
    static final long OPEN = -1;

    static Segment open(long id) {
      return new Segment(id, OPEN);
    }

    boolean isOpen() {
      return records == OPEN;
    }
  }

  /** Ids start at a random number, so that what a deleted store left behind is never read. */
  static Manifest empty() {
    long first = ThreadLocalRandom.current().nextLong(1L << 52);
    return new Manifest(first, first, List.of());
  }

  static Manifest decode(byte[] bytes) {
    In in = new In(bytes).version(FORMAT, "the stored layout");
    return new Manifest(
        in.fixed(), in.fixed(), in.list(each -> new Segment(each.fixed(), each.fixed())));
  }

  byte[] encode() {
    return new Out(64)
        .u8(FORMAT)
        .fixed(oldestId)
        .fixed(nextId)
        .list(segments, (out, segment) -> out.fixed(segment.id()).fixed(segment.records()))
        .toArray();
  }

  /** Returns a manifest of these segments and then an open one, whose id is the last given out. */
  Manifest opening(List<Segment> before, long id) {
    List<Segment> all = new ArrayList<>(before);
    all.add(Segment.open(id));
    return new Manifest(oldestId, id + 1, List.copyOf(all));
  }

  boolean lists(long id) {
    return segments.stream().anyMatch(segment -> segment.id() == id);
  }
}
