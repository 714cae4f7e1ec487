package dev.belfry.partition;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.timer.Place;
import dev.belfry.timer.State;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The soonest pending timers, so that storage is not asked on every wake.
 *
 * <p>One rule: every pending timer before the <em>horizon</em> is here or has been polled. The
 * horizon moves forward by scanning, never more than a few seconds past the clock, and back when
 * the window overflows. So a scan never revisits the tombstones of fired timers, a timer set far
 * ahead costs nothing here, and a clock that steps either way needs no special case. Moving back
 * can offer a timer twice; whoever fires it checks its stored state first.
 */
final class DueWindow {
  static final int CAPACITY = 1_024;
  private static final long LOOKAHEAD_MILLIS = 4_000;

  private final TreeMap<Place, String> lines = new TreeMap<>();
  private Place horizon = Place.START;

  void add(Place place, String line) {
    if (place.compareTo(horizon) < 0) {
      lines.put(place, line);
      if (lines.size() > CAPACITY) {
        horizon = lines.lastKey();
        lines.remove(horizon);
      }
    }
  }

  void remove(Place place) {
    if (place.compareTo(horizon) < 0) {
      lines.remove(place);
    }
  }

  /** Reads ahead if the window is running low. The draft must be empty. */
  void refill(Shelves shelves, long nowMillis) {
    if (lines.size() > CAPACITY / 2 || horizon.timeMillis() > nowMillis + LOOKAHEAD_MILLIS / 2) {
      return;
    }
    Place from = horizon;
    long throughMillis = nowMillis + LOOKAHEAD_MILLIS;
    horizon = new Place(throughMillis + 1, "");
    shelves.scan(
        State.PENDING,
        "",
        from,
        throughMillis,
        (place, line) -> {
          if (lines.size() == CAPACITY) {
            horizon = place;
            return false;
          }
          lines.put(place, new String(line, UTF_8));
          return true;
        });
  }

  /** Removes and returns the first timer and its line, if it is due. */
  Map.@Nullable Entry<Place, String> poll(long nowMillis) {
    return !lines.isEmpty() && lines.firstKey().timeMillis() <= nowMillis
        ? lines.pollFirstEntry()
        : null;
  }

  /** Returns a time before which no timer is due. */
  long nextMillis() {
    return lines.isEmpty() ? horizon.timeMillis() : lines.firstKey().timeMillis();
  }

  int size() {
    return lines.size();
  }
}
