package dev.belfry.engine.partition;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.timer.Footprint;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import java.util.List;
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
  private static final int LEAST_ROOM_BYTES = 16 << 10;
  private static final int ENTRY_BYTES = 40;
  private static final long LOOKAHEAD_MILLIS = 4_000;

  private final TreeMap<IndexKey, String> queues = new TreeMap<>();
  private IndexKey horizon = IndexKey.START;
  private final long roomBytes;
  private long bytes;

  /** Makes a window for a store whose timers are not fired. */
  DueWindow() {
    this(0);
  }

  DueWindow(long roomBytes) {
    this.roomBytes = Math.max(LEAST_ROOM_BYTES, roomBytes);
  }

  /** Makes a new window pass over the timers before a key, which are not to be fired. */
  void startAt(IndexKey indexKey) {
    horizon = indexKey;
  }

  /** Has the timers from a key on read again. */
  void rewindTo(IndexKey indexKey) {
    horizon = IndexKey.min(horizon, indexKey);
    List.copyOf(queues.tailMap(horizon).keySet()).forEach(this::drop);
  }

  void add(IndexKey indexKey, String queue) {
    if (indexKey.compareTo(horizon) < 0) {
      put(indexKey, queue);
      while (queues.size() > CAPACITY || bytes > roomBytes) {
        horizon = queues.lastKey();
        drop(horizon);
      }
    }
  }

  void remove(IndexKey indexKey) {
    if (indexKey.compareTo(horizon) < 0) {
      drop(indexKey);
    }
  }

  /** Reads ahead if the window is running low. The open batch must be empty. */
  void refill(TimerStore store, long nowMillis) {
    if (queues.size() > CAPACITY / 2
        || bytes > roomBytes / 2
        || horizon.timeMillis() > nowMillis + LOOKAHEAD_MILLIS / 2) {
      return;
    }
    IndexKey from = horizon;
    long throughMillis = nowMillis + LOOKAHEAD_MILLIS;
    horizon = new IndexKey(throughMillis + 1, "");
    store.scan(
        State.PENDING,
        "",
        from,
        throughMillis,
        (indexKey, queue) -> {
          if (queues.size() == CAPACITY || bytes >= roomBytes) {
            horizon = indexKey;
            return false;
          }
          put(indexKey, new String(queue, UTF_8));
          return true;
        });
  }

  /** Removes and returns the first timer and its queue, if it is due. */
  Map.@Nullable Entry<IndexKey, String> poll(long nowMillis) {
    if (queues.isEmpty() || queues.firstKey().timeMillis() > nowMillis) {
      return null;
    }
    Map.Entry<IndexKey, String> first = queues.pollFirstEntry();
    bytes -= footprint(first.getKey(), first.getValue());
    return first;
  }

  /** Returns a time before which no timer is due. */
  long nextMillis() {
    return queues.isEmpty() ? horizon.timeMillis() : queues.firstKey().timeMillis();
  }

  int size() {
    return queues.size();
  }

  private void put(IndexKey indexKey, String queue) {
    bytes += footprint(indexKey, queue) - footprint(indexKey, queues.put(indexKey, queue));
  }

  private void drop(IndexKey indexKey) {
    bytes -= footprint(indexKey, queues.remove(indexKey));
  }

  private static int footprint(IndexKey indexKey, @Nullable String queue) {
    return queue == null ? 0 : ENTRY_BYTES + Footprint.of(indexKey) + Footprint.of(queue);
  }
}
