package dev.belfry.timer;

import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A timer as it is stored.
 *
 * @param createdMillis when it was accepted, or the client's {@code created}
 * @param traceparent the W3C trace context of its create, or empty
 * @param firing the current occurrence, or the last one
 * @param timeMillis what it is listed by: while it is live, when its next or current attempt is
 *     due; after that, when it finished
 * @param totalAttempts attempts ever started, across occurrences, replays and replacements
 * @param history the latest finished attempts, oldest first
 */
public record Timer(
    String id,
    TimerSpec spec,
    long createdMillis,
    String traceparent,
    State state,
    Firing firing,
    long timeMillis,
    long totalAttempts,
    List<Attempt> history) {

  /**
   * One occurrence, with all its attempts.
   *
   * @param attempts how many have started
   * @param startedMillis when the latest one started, or 0
   * @param epoch the ownership under which the latest one started
   */
  public record Firing(
      UUID deliveryId, long dueMillis, int attempts, long startedMillis, long epoch) {
    /** Returns an occurrence that has not been tried. */
    public static Firing untried(UUID deliveryId, long dueMillis) {
      return new Firing(deliveryId, dueMillis, 0, 0, 0);
    }
  }

  /** Returns a new timer. The node that accepts it fixes its due time here, once. */
  public static Timer pending(
      String id, TimerSpec spec, long createdMillis, long dueMillis, String traceparent) {
    Firing firing = Firing.untried(Ids.random(), dueMillis);
    return new Timer(
        id, spec, createdMillis, traceparent, State.PENDING, firing, dueMillis, 0, List.of());
  }

  /** Returns the error of the latest finished attempt, if that one failed. */
  public @Nullable String lastError() {
    String error = history.isEmpty() ? "" : history.get(history.size() - 1).error();
    return error.isEmpty() ? null : error;
  }
}
