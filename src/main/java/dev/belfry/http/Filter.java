package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.request.TimerRules;
import dev.belfry.timer.Place;
import dev.belfry.timer.State;
import java.nio.ByteBuffer;
import java.util.Base64;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * What a listing covers, and its cursors. A cursor is a place in the order, so it works on any node
 * and through any change. It grants nothing, so a checksum is enough to tell one that was altered
 * or belongs to another listing.
 */
record Filter(Set<State> states, @Nullable String tag) {
  private static final byte VERSION = 1;
  private static final int HEAD_BYTES = Byte.BYTES + Integer.BYTES + Long.BYTES;

  /** The states of a timer that has not ended well. */
  static final Set<State> UNFINISHED = Set.of(State.PENDING, State.FIRING, State.DEAD);

  static Filter of(Query query) {
    String tag = query.get("tag");
    if (tag != null) {
      TimerRules.checkTag(tag);
    }
    String list = query.get("state");
    Set<State> states = EnumSet.noneOf(State.class);
    for (String word : list == null ? new String[0] : list.split(",", -1)) {
      states.addAll(named(word.strip()));
    }
    return new Filter(list == null ? EnumSet.copyOf(UNFINISHED) : states, tag);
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

  String cursor(Place place) {
    byte[] id = place.id().getBytes(UTF_8);
    CRC32C checksum = new CRC32C();
    states.forEach(state -> checksum.update(state.code()));
    checksum.update(("\n" + tag + "\n" + place.timeMillis() + "\n" + place.id()).getBytes(UTF_8));
    ByteBuffer bytes = ByteBuffer.allocate(HEAD_BYTES + id.length);
    bytes.put(VERSION).putInt((int) checksum.getValue()).putLong(place.timeMillis()).put(id);
    return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes.array());
  }

  Place place(@Nullable String cursor) {
    if (cursor == null) {
      return Place.START;
    }
    if (cursor.matches("[-_0-9A-Za-z]{18,}") && cursor.length() % 4 != 1) {
      byte[] bytes = Base64.getUrlDecoder().decode(cursor);
      Place place =
          new Place(
              ByteBuffer.wrap(bytes).getLong(HEAD_BYTES - Long.BYTES),
              new String(bytes, HEAD_BYTES, bytes.length - HEAD_BYTES, UTF_8));
      if (cursor(place).equals(cursor)) {
        return place;
      }
    }
    throw new IllegalArgumentException(
        "cursor is not one that this listing gave: pass it unchanged, with the same state and tag");
  }
}
