package dev.belfry.engine.partition;

import dev.belfry.storage.KeyPrefixView;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads stored timers a range at a time, as a file system reads a file. Timers that were created
 * together and are due together lie side by side, and one scan costs far less than a lookup for
 * each. Ranges grow while they are used. After one that was mostly wasted come plain lookups.
 */
final class ReadAhead {
  private static final int LEAST_BYTES = 2 << 10;
  private static final int MOST_BYTES = 64 << 10;
  private static final int LOOKUPS_AFTER_WASTE = 256;

  private final KeyPrefixView region;
  private final Map<String, byte[]> held = new HashMap<>();
  private int rangeBytes = LEAST_BYTES;
  private int roomBytes;
  private int used;
  private int lookups;

  ReadAhead(KeyPrefixView region) {
    this.region = region;
  }

  /** Returns a timer's committed bytes. */
  byte @Nullable [] get(String id) {
    if (!held.containsKey(id)) {
      if (held.size() > used) {
        clear();
        lookups = LOOKUPS_AFTER_WASTE;
      }
      if (lookups > 0) {
        lookups--;
        return region.get(Keys.timer(id));
      }
      readFrom(id);
    }
    used++;
    return held.remove(id);
  }

  /** Drops what is held of timers that are about to change. */
  void forget(Set<String> ids) {
    if (!held.isEmpty()) {
      ids.forEach(held::remove);
    }
  }

  void clear() {
    held.clear();
    rangeBytes = LEAST_BYTES;
  }

  private void readFrom(String id) {
    held.clear();
    used = 0;
    roomBytes = rangeBytes;
    rangeBytes = Math.min(2 * rangeBytes, MOST_BYTES);
    region.scan(
        Keys.timer(id),
        Keys.afterTimers(),
        (key, value) -> {
          held.put(Keys.idOf(key), value);
          roomBytes -= value.length;
          return roomBytes > 0;
        });
  }
}
