package dev.belfry.engine.partition;

import dev.belfry.timer.Schedule;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerEdits;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerListener;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Handles the commands that change a live timer: replace, upsert, patch, pause and resume. */
final class EditHandler {
  private static final Reply DONE = new Reply.Done();
  private static final Reply REPLACED = new Reply.Replaced();
  private static final Reply NOT_FOUND = new Reply.NotFound();
  private static final Reply NOTHING_LEFT =
      new Reply.Rejected(
          "the series could never fire again: no occurrence is left within its start, until and count");

  private final TimerStore store;
  private final TimerListener listener;
  private final Consumer<Runnable> onCommit;

  EditHandler(TimerStore store, TimerListener listener, Consumer<Runnable> onCommit) {
    this.store = store;
    this.listener = listener;
    this.onCommit = onCommit;
  }

  Reply replace(Command.Replace replace) {
    Timer old = store.get(replace.id());
    if (old == null || !old.state().live()) {
      return NOT_FOUND;
    }
    return put(old, replace.timer(), old.spec().isSeries());
  }

  /**
   * Only a countdown from now means something new when it is sent again. A series that stays on its
   * grid is only edited, so that its call or its retries go on.
   */
  Reply upsert(Command.Upsert upsert, long nowMillis) {
    Timer old = store.get(upsert.id());
    Timer fresh = upsert.timer();
    if (old == null || !old.state().live()) {
      Reply refusal = refusalIfEnded(fresh);
      if (refusal != null) {
        return refusal;
      }
      store.put(old, fresh);
      onCommit.accept(() -> listener.created(fresh));
      return DONE;
    }
    boolean countdown =
        fresh.spec().when() instanceof TimerSpec.After after && after.createdMillis() == null;
    Reply reply =
        Schedule.sameGrid(old.spec(), fresh.spec()) && !old.spec().asksTheSameAs(fresh.spec())
            ? amend(old, fresh, false, old.paused() || fresh.paused(), nowMillis)
            : put(old, fresh, !countdown);
    return reply instanceof Reply.Done ? REPLACED : reply;
  }

  Reply amend(Command.Amend amend, long nowMillis) {
    Timer old = store.get(amend.id());
    if (old == null || !old.state().live()) {
      return NOT_FOUND;
    }
    if (TimerCodec.fingerprint(old) != amend.fingerprint()) {
      return new Reply.Conflict();
    }
    return amend(old, amend.timer(), amend.restart(), amend.timer().paused(), nowMillis);
  }

  /** Returns null, unless the timer is a series that has no occurrence left to be stored with. */
  static @Nullable Reply refusalIfEnded(Timer fresh) {
    return fresh.timeMillis() == Schedule.NEVER
        ? new Reply.Rejected(Schedule.whyNever(fresh.spec(), fresh.createdMillis()))
        : null;
  }

  Reply setPaused(Command.SetPaused command, long nowMillis) {
    Timer old = store.get(command.id());
    if (old == null || !old.state().live()) {
      return NOT_FOUND;
    }
    edit(old, withPaused(old, command.paused(), nowMillis));
    return DONE;
  }

  private Reply amend(Timer old, Timer edit, boolean restart, boolean paused, long nowMillis) {
    Timer timer = TimerEdits.amend(old, edit, restart);
    if (timer == null) {
      return NOTHING_LEFT;
    }
    edit(old, withPaused(timer, paused, nowMillis));
    return DONE;
  }

  /** Applications declare their schedules at every start, which must disturb no call or retry. */
  private Reply put(Timer old, Timer fresh, boolean keepIfUnchanged) {
    if (keepIfUnchanged && old.spec().asksTheSameAs(fresh.spec())) {
      edit(old, fresh.paused() ? TimerEdits.pause(old) : old);
      return DONE;
    }
    Timer timer = TimerEdits.replace(old, fresh);
    if (timer == null) {
      return Objects.requireNonNullElse(refusalIfEnded(fresh), NOTHING_LEFT);
    }
    store.put(old, timer);
    onCommit.accept(() -> listener.cancelled(old));
    onCommit.accept(() -> listener.created(timer));
    return DONE;
  }

  private void edit(Timer old, Timer timer) {
    if (!timer.equals(old)) {
      store.put(old, timer);
      onCommit.accept(() -> listener.edited(old, timer));
    }
  }

  private static Timer withPaused(Timer timer, boolean paused, long nowMillis) {
    if (timer.paused() == paused) {
      return timer;
    }
    return paused ? TimerEdits.pause(timer) : TimerEdits.resume(timer, nowMillis);
  }
}
