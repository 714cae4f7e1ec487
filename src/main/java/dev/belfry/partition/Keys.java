package dev.belfry.partition;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.timer.Place;
import dev.belfry.timer.State;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;

/**
 * The keys of a partition's region.
 *
 * <pre>
 * a  source              how many of that source's timers have been adopted
 * c                      the {@link Tally}
 * i  state time id       the index of a state: a line, a {@link Start}, or a finished timer's size and tags
 * k  0 id                the timer
 * r  time nonce          the result of a recent command
 * t  tag state time id   the index of a tag
 * </pre>
 */
final class Keys {
  private Keys() {}

  static byte[] adopted(String source) {
    return new Out(64).u8('a').text(source).toArray();
  }

  static byte[] tally() {
    return new byte[] {'c'};
  }

  /** The zero gives all timers one two-byte prefix, which is what RocksDB keeps insert hints by. */
  static byte[] timer(String id) {
    byte[] name = id.getBytes(UTF_8);
    return new Out(2 + name.length).u8('k').u8(0).raw(name).toArray();
  }

  static String idOf(byte[] timerKey) {
    return new String(timerKey, 2, timerKey.length - 2, UTF_8);
  }

  static byte[] afterTimers() {
    return new byte[] {'k', 1};
  }

  static byte[] result(long issuedMillis, long nonce) {
    return new Out(17).u8('r').ordered(issuedMillis).fixed(nonce).toArray();
  }

  /**
   * Returns what the keys of one index start with: a state's, within a tag unless that is empty.
   */
  static byte[] index(State state, String tag) {
    return tag.isEmpty()
        ? new byte[] {'i', state.code()}
        : new Out(64).u8('t').text(tag).u8(state.code()).toArray();
  }

  static byte[] entry(byte[] index, Place place) {
    byte[] id = place.id().getBytes(UTF_8);
    return new Out(index.length + 8 + id.length)
        .raw(index)
        .ordered(place.timeMillis())
        .raw(id)
        .toArray();
  }

  static Place placeOf(byte[] index, byte[] entry) {
    In in = new In(entry);
    in.skip(index.length);
    return new Place(in.ordered(), in.rest());
  }
}
