package dev.belfry.timer;

import dev.belfry.codec.Feature;
import dev.belfry.codec.TaggedFields;
import dev.belfry.timer.cron.Cron;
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
 * @param unknownFields the optional fields that a later release wrote, kept as they are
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
    List<Attempt> history,
    Status status,
    TaggedFields unknownFields) {

  /** The error of a firing whose {@code expires} has passed. */
  public static final String EXPIRED = "expired before it could be delivered";

  public Timer(
      String id,
      TimerSpec spec,
      long createdMillis,
      String traceparent,
      State state,
      Firing firing,
      long timeMillis,
      long totalAttempts,
      List<Attempt> history) {
    this(
        id,
        spec,
        createdMillis,
        traceparent,
        state,
        firing,
        timeMillis,
        totalAttempts,
        history,
        Status.NONE,
        TaggedFields.NONE);
  }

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

  /**
   * What only timers with the optional fields, or that were paused, have to remember.
   *
   * @param paused whether no attempt may start; never true of a finished timer
   * @param expired whether a firing has expired since the latest attempt ended
   * @param pastOccurrences those before the current one, counted only for a series with a count
   * @param resumedMillis when a series was resumed in the middle of its current firing, or 0
   */
  public record Status(boolean paused, boolean expired, long pastOccurrences, long resumedMillis) {
    public static final Status NONE = new Status(false, false, 0, 0);

    public Status withPaused(boolean value) {
      return value == paused ? this : new Status(value, expired, pastOccurrences, resumedMillis);
    }

    Status withExpired(boolean value) {
      return value == expired ? this : new Status(paused, value, pastOccurrences, resumedMillis);
    }
  }

  /** Returns a new timer. The node that accepts it fixes its due time here, once. */
  public static Timer pending(
      String id, TimerSpec spec, long createdMillis, long dueMillis, String traceparent) {
    Firing firing = Firing.untried(Ids.random(), dueMillis);
    return new Timer(
        id, spec, createdMillis, traceparent, State.PENDING, firing, dueMillis, 0, List.of());
  }

  /** Returns why the latest attempt failed, if it did, or that a firing has since expired. */
  public @Nullable String lastError() {
    String error = history.isEmpty() ? "" : history.get(history.size() - 1).error();
    if (status.expired()) {
      // A series has moved on by now, and its history may be that of an earlier occurrence.
      return error.isEmpty() || error.equals(EXPIRED)
          ? EXPIRED
          : EXPIRED + "; the latest attempt had failed: " + error;
    }
    return error.isEmpty() ? null : error;
  }

  /**
   * Returns whether an attempt at the current firing has failed, and another is to come or under
   * way.
   */
  public boolean retrying() {
    return state.live() && !paused() && firing.attempts() > (state == State.FIRING ? 1 : 0);
  }

  public boolean paused() {
    return status.paused();
  }

  /** Returns the last moment at which an attempt at the current firing may start. */
  public long expiryMillis() {
    long expires = spec.options().expiresMillis();
    return expires == 0 ? Long.MAX_VALUE : firing.dueMillis() + expires;
  }

  public Timer withStatus(Status other) {
    return with(spec, createdMillis, other);
  }

  public Timer withSpec(TimerSpec other) {
    return with(other, createdMillis, status);
  }

  Timer withCreated(long millis) {
    return with(spec, millis, status);
  }

  private Timer with(TimerSpec newSpec, long newCreatedMillis, Status newStatus) {
    return new Timer(
        id,
        newSpec,
        newCreatedMillis,
        traceparent,
        state,
        firing,
        timeMillis,
        totalAttempts,
        history,
        newStatus,
        unknownFields);
  }

  /** Returns the newest feature that a node must have to store and fire this timer. */
  public Feature needs() {
    if (!spec.isPlain() || !status.equals(Status.NONE)) {
      return Feature.TIMER_OPTIONS;
    }
    if (!spec.callback().extras().isEmpty()) {
      return Feature.CALLBACK_EXTRAS;
    }
    if (spec.when() instanceof TimerSpec.Recurring series && Cron.isExtended(series.cron())) {
      return Feature.EXTENDED_CRON;
    }
    if (!history.isEmpty() && history.stream().anyMatch(Attempt::hasResponse)) {
      return Feature.RESPONSES;
    }
    return unknownFields.isEmpty() ? Feature.BASE : Feature.TAGGED_FIELDS;
  }
}
