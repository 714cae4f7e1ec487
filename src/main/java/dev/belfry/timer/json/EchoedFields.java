package dev.belfry.timer.json;

import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import org.jspecify.annotations.Nullable;

/**
 * The marks of a body that a client has read with {@code GET} and is sending back, perhaps edited.
 *
 * @param deliveryId as it was shown, or empty
 * @param dueMillis when the firing was first due, or null if the body does not show that
 */
public record EchoedFields(String deliveryId, @Nullable Long dueMillis) {
  /**
   * Returns what the client meant by the body. Every {@code GET} shows {@code created}, so it does
   * not hold back the start of a new {@code timeout}, unless the client has edited it too.
   *
   * @param stored the timer that has the body's id, if there is one
   */
  public TimerSpec meaning(TimerSpec spec, @Nullable Timer stored, Warnings warnings) {
    boolean current = stored != null && stored.firing().deliveryId().toString().equals(deliveryId);
    if (stored != null
        && current
        && dueMillis != null
        && dueMillis != stored.firing().dueMillis()) {
      warnings.accept("due is ignored: to move a timer, change its timeout, at, cron or every");
    }
    if (!(spec.when() instanceof TimerSpec.After after) || after.createdMillis() == null) {
      return spec;
    }
    long created = after.createdMillis();
    boolean newTimeout;
    if (stored != null && created == stored.createdMillis()) {
      newTimeout = !keepsSchedule(spec, stored);
    } else {
      // With no stored timer to compare it with, only the body's own due can show an edit.
      long late = dueMillis == null ? 0 : dueMillis - created - after.timeoutMillis();
      newTimeout = !current && (late < 0 || late > spec.options().jitterMillis());
    }
    return newTimeout ? spec.withWhen(new TimerSpec.After(after.timeoutMillis(), null)) : spec;
  }

  /** Returns whether a request has the schedule that {@code GET} shows for a timer. */
  public static boolean keepsSchedule(TimerSpec spec, Timer stored) {
    TimerSpec.When shown = stored.spec().when();
    if (shown instanceof TimerSpec.After after) {
      shown = new TimerSpec.After(after.timeoutMillis(), stored.createdMillis());
    }
    return spec.when().equals(shown);
  }
}
