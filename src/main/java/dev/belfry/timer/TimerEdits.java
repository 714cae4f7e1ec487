package dev.belfry.timer;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The changes that a client makes to a live timer. Every function returns a new timer.
 *
 * <p>A change either keeps the current firing or begins a new one. If it keeps it, a call in flight
 * still decides that firing. A new firing has a new delivery id, so the outcome of a call in flight
 * is ignored.
 */
public final class TimerEdits {
  private TimerEdits() {}

  /**
   * Returns a replacement. It still counts the old timer's attempts, so that a cancel is truthful,
   * and it stays paused. A series whose schedule is unchanged keeps its grid and its count.
   *
   * @return null if that would leave a series nothing to fire
   */
  public static @Nullable Timer replace(Timer old, Timer fresh) {
    Timer timer =
        TimerTransitions.with(
            fresh,
            fresh.state(),
            fresh.firing(),
            fresh.timeMillis(),
            old.totalAttempts(),
            fresh.history());
    boolean paused = old.paused() || fresh.paused();
    TimerSpec spec = fresh.spec();
    if (!spec.isSeries() || !Schedule.sameTimes(old.spec(), spec)) {
      if (fresh.timeMillis() == Schedule.NEVER) {
        return null;
      }
      return paused ? pause(timer) : timer;
    }
    Timer kept = old.withSpec(spec);
    long due = old.firing().dueMillis();
    boolean tried = old.firing().attempts() > 0;
    long next =
        tried ? TimerTransitions.successor(kept, Math.max(due, fresh.createdMillis())) : due;
    Timer.Status status = old.status().withPaused(paused);
    if (next == Schedule.NEVER) {
      // The last occurrence is under way, and a new firing would be one too many.
      return kept.withStatus(status);
    }
    long created = (spec.when() instanceof TimerSpec.Every ? old : fresh).createdMillis();
    timer =
        TimerTransitions.nextFiring(
            timer.withCreated(created).withStatus(status.withExpired(false)),
            fresh.firing().deliveryId(),
            next,
            tried);
    return withinBounds(timer) ? timer : null;
  }

  /**
   * Gives a timer other fields, and keeps its history. The firing stays unless its time changes.
   *
   * @param edit has the new fields, the time of the request as its creation, and a new delivery id
   * @param restart whether a countdown starts again though its length may be the same
   * @return null if that would leave a series nothing to fire
   */
  public static @Nullable Timer amend(Timer old, Timer edit, boolean restart) {
    TimerSpec spec = edit.spec();
    Timer timer = old.withSpec(spec);
    boolean tried = old.firing().attempts() > 0;
    if (!restart && Schedule.sameTimes(old.spec(), spec)) {
      return tried || withinBounds(timer) ? timer : null;
    }
    long nowMillis = edit.createdMillis();
    boolean changed = restart || !spec.when().equals(old.spec().when());
    if (changed && spec.when() instanceof TimerSpec.After after) {
      timer = timer.withCreated(Objects.requireNonNullElse(after.createdMillis(), nowMillis));
    } else if (changed && spec.when() instanceof TimerSpec.Every) {
      timer = timer.withCreated(nowMillis);
    }
    long from = nowMillis;
    if (!tried && Schedule.sameGrid(old.spec(), spec)) {
      // An occurrence that is only waiting out its jitter must not be skipped.
      from = Math.min(from, old.firing().dueMillis() - Schedule.jitterMillis(old.id(), old.spec()));
    }
    long due = Schedule.firstDue(timer.id(), spec, timer.createdMillis(), from);
    timer =
        TimerTransitions.nextFiring(
            timer, edit.firing().deliveryId(), due, tried && old.spec().isSeries());
    return due != Schedule.NEVER && withinBounds(timer) ? timer : null;
  }

  /**
   * Returns a backup's timer in place of a finished one. It counts the attempts made since the
   * backup, so that a cancel is truthful and a late outcome is not taken for a new attempt's.
   */
  public static Timer restore(Timer finished, Timer backup) {
    return TimerTransitions.with(
        backup,
        backup.state(),
        backup.firing(),
        backup.timeMillis(),
        Math.max(backup.totalAttempts(), finished.totalAttempts()),
        backup.history());
  }

  public static Timer pause(Timer timer) {
    return timer.withStatus(timer.status().withPaused(true));
  }

  /**
   * Lets a paused timer fire again. A firing that has begun goes on. A series skips the occurrences
   * that have passed, and is finished if none is left.
   */
  public static Timer resume(Timer paused, long nowMillis) {
    Timer.Status status = paused.status();
    Timer timer = paused.withStatus(status.withPaused(false));
    Timer.Firing firing = timer.firing();
    if (!timer.spec().isSeries() || firing.dueMillis() > nowMillis) {
      return timer;
    }
    if (firing.attempts() > 0) {
      return timer.withStatus(
          new Timer.Status(false, status.expired(), status.pastOccurrences(), nowMillis));
    }
    long next = TimerTransitions.occurrenceAfter(timer, nowMillis - 1);
    if (next != Schedule.NEVER) {
      return TimerTransitions.nextFiring(timer, firing.deliveryId(), next, false);
    }
    boolean delivered = !timer.history().isEmpty() && timer.lastError() == null;
    return TimerTransitions.move(
        timer, delivered ? State.DELIVERED : State.CANCELLED, firing, nowMillis);
  }

  private static boolean withinBounds(Timer timer) {
    TimerSpec.Bounds bounds = timer.spec().bounds();
    return (bounds.untilMillis() == null || timer.firing().dueMillis() <= bounds.untilMillis())
        && (bounds.count() == 0 || timer.status().pastOccurrences() < bounds.count());
  }
}
