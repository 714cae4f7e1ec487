package dev.belfry.http;

import dev.belfry.codec.Feature;
import dev.belfry.http.TimerIntake.Accepted;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerEdits;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.command.UnavailableException;
import dev.belfry.timer.json.EchoedFields;
import io.vertx.core.Future;
import org.jspecify.annotations.Nullable;

/**
 * Takes back a timer that a client has read. The stored timer is read first and apart, for its
 * secrets and its schedule, so this works with an owner of any release. Of two clients that put the
 * same timer at once the later wins, as with any {@code PUT}. Owned by one event loop.
 */
final class EchoedPuts {
  private static final Reply REPLACED = new Reply.Replaced();

  private final Timers timers;

  /**
   * How to store an echo so that only what was edited changes.
   *
   * @param command null if the echo changes nothing
   */
  record Amendment(Command.@Nullable Amend command) {
    /** Returns null if the timer that an echo asks for must replace the stored one whole. */
    static @Nullable Amendment of(Timer old, Timer fresh) {
      boolean sameSchedule = EchoedFields.keepsSchedule(fresh.spec(), old);
      boolean series = old.spec().isSeries() && fresh.spec().isSeries();
      if (!old.state().live() || !(sameSchedule || series)) {
        return null;
      }
      Timer edit = sameSchedule ? fresh.withSpec(fresh.spec().withWhen(old.spec().when())) : fresh;
      if (edit.spec().equals(old.spec()) && (old.paused() || !fresh.paused())) {
        return new Amendment(null);
      }
      boolean sameCall =
          edit.spec().callback().equals(old.spec().callback())
              && edit.spec().payload().equals(old.spec().payload());
      // The call in flight has the old fields, and would finish the timer without the new ones.
      if (old.state() == State.FIRING && !series && !sameCall) {
        return null;
      }
      return new Amendment(
          new Command.Amend(
              old.paused() ? TimerEdits.pause(edit) : edit, TimerCodec.fingerprint(old), false));
    }
  }

  EchoedPuts(Timers timers) {
    this.timers = timers;
  }

  /** Finishes reading a body, with the timer that is stored under its id. */
  Future<Accepted> resolve(Exchange exchange, TimerIntake.Unresolved body) {
    return timers
        .submit(new Command.Get(body.id()))
        .compose(
            reply -> {
              if (reply instanceof Reply.Unavailable unavailable) {
                throw new UnavailableException(unavailable.reason());
              }
              Timer stored = reply instanceof Reply.Found found ? found.timer() : null;
              return exchange.offload(() -> body.against(stored));
            });
  }

  /** Replaces a timer, or with {@code upsert} also makes it. */
  Future<Reply> put(Accepted read, boolean upsert) {
    Command.Store whole =
        upsert ? new Command.Upsert(read.timer()) : new Command.Replace(read.timer());
    Amendment amendment = read.amendment();
    if (amendment == null) {
      return timers.submit(whole);
    }
    if (amendment.command() == null) {
      return Future.succeededFuture(REPLACED);
    }
    if (timers.overview().format().refusal(Feature.TIMER_EDITS) != null) {
      return timers.submit(whole);
    }
    return timers
        .submit(amendment.command())
        .compose(
            reply ->
                reply instanceof Reply.Conflict || reply instanceof Reply.NotFound
                    ? timers.submit(whole)
                    : Future.succeededFuture(reply instanceof Reply.Done ? REPLACED : reply));
  }
}
