package dev.belfry.engine.partition;

import com.google.common.base.Throwables;
import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The timers of a partition that have been set aside, because their records cannot be read or acted
 * on. Only this list knows of it: the records stay as they are, so the next owner tries them again.
 */
final class UnreadableTimers {
  /** Past this, the oldest is forgotten, and is found again when it is asked for. */
  private static final int MOST = 4_096;

  private final Map<String, String> reasons = new LinkedHashMap<>();
  private boolean changed;

  void add(String id, RuntimeException cause) {
    Throwable root = Throwables.getRootCause(cause);
    reasons.put(id, Objects.requireNonNullElse(root.getMessage(), root.toString()));
    if (reasons.size() > MOST) {
      reasons.remove(reasons.keySet().iterator().next());
    }
    changed = true;
  }

  /** Returns why a timer is set aside, or null if it is not. */
  @Nullable String reason(String id) {
    return reasons.isEmpty() ? null : reasons.get(id);
  }

  boolean isEmpty() {
    return reasons.isEmpty();
  }

  void remove(String id) {
    changed |= reasons.remove(id) != null;
  }

  void clear() {
    changed |= !reasons.isEmpty();
    reasons.clear();
  }

  /** Brings the partition's problem up to date. */
  void report(Problems problems, int partition) {
    if (changed) {
      changed = false;
      String first = reasons.isEmpty() ? null : reasons.keySet().iterator().next();
      problems.set(
          Problem.UNREADABLE_TIMERS,
          Integer.toString(partition),
          first == null
              ? null
              : "partition %d has set aside %s%d of its timers, such as %s (%s); they do not fire until they are created again"
                  .formatted(
                      partition,
                      reasons.size() == MOST ? "at least " : "",
                      reasons.size(),
                      first,
                      reasons.get(first)));
    }
  }
}
