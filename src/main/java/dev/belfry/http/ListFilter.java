package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.timer.Destination;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.command.TimerFilter;
import dev.belfry.timer.json.TimerRules;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Base64;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * What a listing covers, and its cursors. A cursor is a position in the listing's order, so it
 * works on any node and through any change. It grants nothing, so a checksum is enough to tell one
 * that was altered or belongs to another listing.
 */
record ListFilter(TimerFilter timers) {
  private static final byte VERSION = 1;
  private static final int HEAD_BYTES = Byte.BYTES + Integer.BYTES + Long.BYTES;

  /** The states of a timer that has not ended well. */
  static final Set<State> UNFINISHED = Set.of(State.PENDING, State.FIRING, State.DEAD);

  /** Returns the query of a route that takes the filters and these further parameters. */
  static Query query(Exchange exchange, String... others) {
    Stream<String> filters =
        Stream.of("state", "tag", "destination", "retrying", "from", "to", "order");
    return new Query(exchange, Stream.concat(filters, Stream.of(others)).toArray(String[]::new));
  }

  static ListFilter of(Query query) {
    String tag = query.get("tag");
    if (tag != null) {
      TimerRules.checkTag(tag);
    }
    String list = query.get("state");
    Set<State> states = EnumSet.noneOf(State.class);
    for (String word : list == null ? new String[0] : list.split(",", -1)) {
      states.addAll(named(word.strip()));
    }
    String destination = query.get("destination");
    long from = query.time("from", Long.MIN_VALUE);
    long to = query.time("to", Long.MAX_VALUE);
    if (from > to) {
      throw new IllegalArgumentException("from is later than to, so nothing could match");
    }
    return new ListFilter(
        new TimerFilter(
            list == null ? EnumSet.copyOf(UNFINISHED) : states,
            tag == null ? "" : tag,
            destination == null ? "" : Destination.parse(destination),
            query.flag("retrying"),
            from,
            to,
            isDescending(query.get("order"))));
  }

  private static boolean isDescending(@Nullable String order) {
    if (order != null && !order.matches("(?i)asc|desc")) {
      throw new IllegalArgumentException("order must be asc or desc, not " + order);
    }
    return "desc".equalsIgnoreCase(order);
  }

  private static Set<State> named(String word) {
    try {
      return word.equalsIgnoreCase("all")
          ? EnumSet.allOf(State.class)
          : EnumSet.of(State.valueOf(word.toUpperCase(Locale.ROOT)));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "state \"" + word + "\" is unknown: use pending, firing, dead, delivered, cancelled, all",
          e);
    }
  }

  String cursor(IndexKey indexKey) {
    byte[] id = indexKey.id().getBytes(UTF_8);
    CRC32C checksum = new CRC32C();
    timers.states().forEach(state -> checksum.update(state.code()));
    // A cursor of a listing by state and tag alone must work on nodes of every release.
    String tag = timers.tag().isEmpty() ? null : timers.tag();
    if (!timers.isPlain()) {
      checksum.update(
          Arrays.asList(
                  timers.destination(),
                  timers.retrying(),
                  timers.fromMillis(),
                  timers.toMillis(),
                  timers.descending())
              .toString()
              .getBytes(UTF_8));
    }
    checksum.update(
        ("\n" + tag + "\n" + indexKey.timeMillis() + "\n" + indexKey.id()).getBytes(UTF_8));
    ByteBuffer bytes = ByteBuffer.allocate(HEAD_BYTES + id.length);
    bytes.put(VERSION).putInt((int) checksum.getValue()).putLong(indexKey.timeMillis()).put(id);
    return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes.array());
  }

  IndexKey indexKey(@Nullable String cursor) {
    if (cursor == null) {
      return timers.start();
    }
    if (cursor.matches("[-_0-9A-Za-z]{18,}") && cursor.length() % 4 != 1) {
      byte[] bytes = Base64.getUrlDecoder().decode(cursor);
      IndexKey indexKey =
          new IndexKey(
              ByteBuffer.wrap(bytes).getLong(HEAD_BYTES - Long.BYTES),
              new String(bytes, HEAD_BYTES, bytes.length - HEAD_BYTES, UTF_8));
      if (cursor(indexKey).equals(cursor)) {
        return indexKey;
      }
    }
    throw new IllegalArgumentException(
        "cursor is not one that this listing gave: pass it unchanged, with the same filters");
  }
}
