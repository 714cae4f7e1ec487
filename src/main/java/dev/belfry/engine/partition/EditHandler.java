package dev.belfry.engine.partition;

import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerEdits;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerListener;
import java.util.function.Consumer;

/** Handles the commands that change a live timer: replace, upsert, patch, pause and resume. */
final class EditHandler {
  private static final Reply DONE = new Reply.Done();
  private static final Reply REPLACED = new Reply.Replaced();
  private static final Reply NOT_FOUND = new Reply.NotFound();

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
    put(old, replace.timer(), old.spec().isSeries());
    return DONE;
  }

  /** Only a countdown from now means something new when it is sent again. */
  Reply upsert(Command.Upsert upsert) {
    Timer old = store.get(upsert.id());
    Timer fresh = upsert.timer();
    if (old == null || !old.state().live()) {
      store.put(old, fresh);
      onCommit.accept(() -> listener.created(fresh));
      return DONE;
    }
    boolean countdown =
        fresh.spec().when() instanceof TimerSpec.After after && after.createdMillis() == null;
    put(old, fresh, !countdown);
    return REPLACED;
  }

  Reply amend(Command.Amend amend, long nowMillis) {
    Timer old = store.get(amend.id());
    if (old == null || !old.state().live()) {
      return NOT_FOUND;
    }
    if (TimerCodec.fingerprint(old) != amend.fingerprint()) {
      return new Reply.Conflict();
    }
    Timer timer = TimerEdits.amend(old, amend.timer(), amend.restart());
    if (timer == null) {
      return new Reply.Rejected(
          "the series could never fire again: no occurrence is left within its start, until and count");
    }
    edit(old, withPaused(timer, amend.timer().paused(), nowMillis));
    return DONE;
  }

  Reply setPaused(Command.SetPaused command, long nowMillis) {
    Timer old = store.get(command.id());
    if (old == null || !old.state().live()) {
      return NOT_FOUND;
    }
    edit(old, withPaused(old, command.paused(), nowMillis));
    return DONE;
  }

  /** Applications declare their schedules at every start, which must disturb no call or retry. */
  private void put(Timer old, Timer fresh, boolean keepIfUnchanged) {
    if (keepIfUnchanged && old.spec().equals(fresh.spec())) {
      edit(old, fresh.paused() ? TimerEdits.pause(old) : old);
      return;
    }
    Timer timer = TimerEdits.replace(old, fresh);
    store.put(old, timer);
    onCommit.accept(() -> listener.cancelled(old));
    onCommit.accept(() -> listener.created(timer));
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
