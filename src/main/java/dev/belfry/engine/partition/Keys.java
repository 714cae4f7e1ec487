package dev.belfry.engine.partition;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import java.util.Arrays;
import java.util.List;

/**
 * The keys of a partition's region.
 *
 * <pre>
 * a  source              how many of that source's timers have been merged in
 * c                      the {@link PartitionStats}
 * d  kind hash time id   the index of a destination: see {@link DestinationIndex}
 * d  0 destination       its counts, while it has any
 * d  1 rank destination  the destinations that have counts, worst first
 * e  time id             the index of pending timers that expire, by when
 * i  state time id        the index of a state: a queue, a {@link FiringRecord}, or a finished timer's size and tags
 * k  0 id                the timer
 * l  destination         its pause and limits
 * r  time nonce          the result of a recent command
 * s                      the side stream's cursor
 * t  tag state time id   the index of a tag
 * w                      the latest clock reading that a series or a retry was scheduled from
 * </pre>
 *
 * <p>Paused timers have {@code z} in place of a state, so the search for due ones never meets them.
 */
final class Keys {
  private Keys() {}

  static byte[] mergeProgress(String source) {
    return new Out(64).u8('a').text(source).toArray();
  }

  static byte[] latestReading() {
    return new byte[] {'w'};
  }

  static byte[] sideCursor() {
    return new byte[] {'s'};
  }

  static byte[] stats() {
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
    return index(state.code(), tag);
  }

  private static byte[] index(byte code, String tag) {
    return tag.isEmpty()
        ? new byte[] {'i', code}
        : new Out(64).u8('t').text(tag).u8(code).toArray();
  }

  /** Returns the same for the pending timers that are paused. */
  static byte[] pausedIndex(String tag) {
    return index((byte) 'z', tag);
  }

  /** Returns what the keys of all tags' indexes start with. */
  static byte[] tagIndexes() {
    return new byte[] {'t'};
  }

  /** Returns the index that an entry of a state, of a tag or of the expiries belongs to. */
  static byte[] indexOf(byte[] entry) {
    In in = new In(entry);
    if (in.u8() == 't') {
      in.bytes();
    }
    return Arrays.copyOf(entry, in.skip(1) + 1);
  }

  /**
   * Returns the prefixes of the keys that outlive a request and do not follow from the timers. A
   * salvage copies these, and builds the rest anew.
   */
  static List<byte[]> independent() {
    return List.of(new byte[] {'a'}, latestReading(), rule(""));
  }

  static byte[] rule(String destination) {
    return new Out(64).u8('l').raw(destination.getBytes(UTF_8)).toArray();
  }

  /** Returns what all keys start with that index or count timers by destination. */
  static byte[] byDestination() {
    return new byte[] {'d'};
  }

  static byte[] afterByDestination() {
    return new byte[] {'e'};
  }

  /** A hash stands for the name, which keeps the entry that every create writes short. */
  static byte[] destinationIndex(char kind, String destination) {
    byte[] name = destination.getBytes(UTF_8);
    return new Out(10).u8('d').u8(kind).fixed(In.hash(name, 0, name.length)).toArray();
  }

  static byte[] counts(String destination) {
    return new Out(64).u8('d').u8(0).raw(destination.getBytes(UTF_8)).toArray();
  }

  static byte[] ranking() {
    return new byte[] {'d', 1};
  }

  static byte[] expiryIndex() {
    return new byte[] {'e', 0};
  }

  static byte[] entry(byte[] index, IndexKey indexKey) {
    byte[] id = indexKey.id().getBytes(UTF_8);
    return new Out(index.length + 8 + id.length)
        .raw(index)
        .ordered(indexKey.timeMillis())
        .raw(id)
        .toArray();
  }

  static IndexKey indexKeyOf(byte[] index, byte[] entry) {
    In in = new In(entry);
    in.skip(index.length);
    return new IndexKey(in.ordered(), in.rest());
  }
}
