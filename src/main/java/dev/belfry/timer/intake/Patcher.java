package dev.belfry.timer.intake;

import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import io.vertx.core.Future;
import java.util.function.Function;

/**
 * Patches a timer: reads it, has the caller edit and check it, and stores the result unless
 * somebody else has edited it meanwhile, in which case it starts again. Checks may wait for a
 * plug-in, so they cannot run on the partition's owner in the middle of a batch.
 */
public final class Patcher {
  /** Each lost round means that another edit has won, so this many at once all succeed. */
  private static final int MAX_ROUNDS = 100;

  private Patcher() {}

  /**
   * A timer's new fields.
   *
   * @param timer has them, with the time of the request as its creation
   * @param restart whether its countdown starts again
   */
  public record Edit(Timer timer, boolean restart) {}

  /**
   * Gives {@code Done}, {@code NotFound}, {@code Rejected} or {@code Unavailable}, or fails as the
   * editor does.
   */
  public static Future<Reply> patch(
      Timers timers, String id, Function<Timer, Future<Edit>> editor) {
    return round(timers, id, editor, MAX_ROUNDS);
  }

  private static Future<Reply> round(
      Timers timers, String id, Function<Timer, Future<Edit>> editor, int left) {
    if (left == 0) {
      return Future.succeededFuture(
          new Reply.Unavailable("too many clients are editing this timer at once"));
    }
    return timers
        .submit(new Command.Get(id))
        .compose(
            read ->
                read instanceof Reply.Found found
                    ? amend(timers, found.timer(), editor)
                    : Future.succeededFuture(read))
        .compose(
            reply ->
                reply instanceof Reply.Conflict
                    ? round(timers, id, editor, left - 1)
                    : Future.succeededFuture(reply));
  }

  private static Future<Reply> amend(
      Timers timers, Timer old, Function<Timer, Future<Edit>> editor) {
    if (!old.state().live()) {
      return Future.succeededFuture(new Reply.NotFound());
    }
    return editor
        .apply(old)
        .compose(
            edit ->
                timers.submit(
                    new Command.Amend(edit.timer(), TimerCodec.fingerprint(old), edit.restart())));
  }
}
