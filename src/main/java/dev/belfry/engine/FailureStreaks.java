package dev.belfry.engine;

import dev.belfry.timer.Destination;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Since when each destination has failed every call from this node. Timer thread only. */
final class FailureStreaks {
  private static final int MOST = 4_096;

  /** Those that have not failed for longest come first, and are forgotten first. */
  private final Map<String, Long> sinceMonotonic = new LinkedHashMap<>();

  /** Those whose latest call from this node succeeded, so that a stored failure is old news. */
  private final Set<String> succeeding = new LinkedHashSet<>();

  void callEnded(String queue, boolean delivered, long monotonicMillis) {
    String destination = Destination.ofQueue(queue);
    Long since = sinceMonotonic.remove(destination);
    if (!delivered) {
      succeeding.remove(destination);
      sinceMonotonic.put(destination, since == null ? monotonicMillis : since);
      trim(sinceMonotonic.keySet());
    } else {
      succeeding.add(destination);
      trim(succeeding);
    }
  }

  /** Takes a failure that is stored, which may be from before a restart or from another owner. */
  void failedAt(String destination, long monotonicMillis) {
    if (!succeeding.contains(destination)) {
      sinceMonotonic.putIfAbsent(destination, monotonicMillis);
      trim(sinceMonotonic.keySet());
    }
  }

  /** Returns the destinations that failed last. */
  List<String> latest(int limit) {
    List<String> names = new ArrayList<>(sinceMonotonic.keySet());
    return names.subList(Math.max(0, names.size() - limit), names.size());
  }

  long lengthMillis(String destination, long monotonicMillis) {
    return monotonicMillis - sinceMonotonic.getOrDefault(destination, monotonicMillis);
  }

  private static void trim(Set<String> names) {
    if (names.size() > MOST) {
      names.remove(names.iterator().next());
    }
  }
}
