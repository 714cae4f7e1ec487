package dev.belfry.http;

import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerEdits;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import io.vertx.core.Future;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Stores the timers of one import request. Each reply is {@code Done} for an id that was unknown,
 * {@code Replaced} for one that was taken back from history, or {@code Conflict}; a dry run gives
 * the same replies and stores nothing. Owned by the request's event loop.
 */
final class Importer {
  /** A read brings a whole timer, so only this many are under way at once. */
  private static final int READS_AT_ONCE = 32;

  private final Timers timers;
  private final ImportOptions options;
  private final Deque<Future<?>> reads = new ArrayDeque<>();

  Importer(Timers timers, ImportOptions options) {
    this.timers = timers;
    this.options = options;
  }

  Future<Reply> store(Timer line) {
    Timer timer = options.paused() && line.state().live() ? TimerEdits.pause(line) : line;
    if (options.dryRun()) {
      return compareWithStored(timer);
    }
    return timers
        .submit(new Command.Restore(timer))
        .compose(
            reply ->
                reply instanceof Reply.Conflict && !options.restore().isEmpty()
                    ? compareWithStored(timer)
                    : Future.succeededFuture(reply));
  }

  private Future<Reply> compareWithStored(Timer timer) {
    Future<?> turn = reads.size() < READS_AT_ONCE ? Future.succeededFuture() : reads.remove();
    Future<Reply> reply =
        turn.transform(done -> timers.submit(new Command.Get(timer.id())))
            .compose(stored -> decide(timer, stored));
    reads.add(reply);
    return reply;
  }

  private Future<Reply> decide(Timer timer, Reply stored) {
    if (stored instanceof Reply.Found found) {
      return options.restore().contains(found.timer().state())
          ? takeBack(timer, found.timer())
          : Future.succeededFuture(new Reply.Conflict());
    }
    if (stored instanceof Reply.Unavailable outage && !outage.isSetAside()) {
      return Future.succeededFuture(stored);
    }
    return options.dryRun()
        ? Future.succeededFuture(new Reply.Done())
        : timers.submit(new Command.Restore(timer));
  }

  /** A create takes a finished timer's place, and leaves alone one that is live by now. */
  private Future<Reply> takeBack(Timer timer, Timer finished) {
    if (options.dryRun()) {
      return Future.succeededFuture(new Reply.Replaced());
    }
    return timers
        .submit(new Command.Create(TimerEdits.restore(finished, timer), false))
        .map(reply -> reply instanceof Reply.Done ? new Reply.Replaced() : reply);
  }
}
