package dev.belfry.engine.partition;

import dev.belfry.capacity.LocalShortage;
import dev.belfry.codec.Feature;
import dev.belfry.engine.delivery.DestinationLimiter;
import dev.belfry.timer.Destination;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.TimerTransitions;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.FilterCommand;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerFilter;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Turns each command into changes in the open batch, and the reply to give once they are committed.
 */
final class CommandHandler {
  private static final Reply DONE = new Reply.Done();
  private static final Reply NOT_FOUND = new Reply.NotFound();
  private static final Reply CONFLICT = new Reply.Conflict();

  private final TimerStore store;
  private final PartitionContext context;
  private final ImportMerger merger;
  private final FiringFinisher finisher;
  private final EditHandler edits;
  private final DestinationHandler destinations;
  private final Consumer<Runnable> onCommit;

  CommandHandler(
      TimerStore store,
      PartitionContext context,
      ImportMerger merger,
      FiringFinisher finisher,
      Consumer<Runnable> onCommit) {
    this.store = store;
    this.context = context;
    this.merger = merger;
    this.finisher = finisher;
    this.edits = new EditHandler(store, context.listener(), onCommit);
    this.destinations = new DestinationHandler(store);
    this.onCommit = onCommit;
  }

  DestinationHandler destinations() {
    return destinations;
  }

  Reply handle(Command command, long nowMillis) {
    Reply reply = dispatch(command, nowMillis);
    String cause =
        reply instanceof Reply.NotFound && command instanceof Command.ForTimer forTimer
            ? store.unreadable().reason(forTimer.id())
            : null;
    if (cause == null) {
      return reply;
    }
    if (command instanceof Command.Cancel cancel) {
      store.removeUnreadable(cancel.id());
      // How many attempts began is unknown, and 0 would promise that none did.
      return new Reply.Cancelled(1);
    }
    return Reply.Unavailable.setAside(cause);
  }

  /** The switch has no default, so that a command without a handler does not compile. */
  private Reply dispatch(Command command, long nowMillis) {
    return switch (command.type()) {
      case CREATE -> create((Command.Create) command);
      case REPLACE -> edits.replace((Command.Replace) command);
      case UPSERT -> edits.upsert((Command.Upsert) command, nowMillis);
      case AMEND -> edits.amend((Command.Amend) command, nowMillis);
      case SET_PAUSED -> edits.setPaused((Command.SetPaused) command, nowMillis);
      case RESTORE -> restore((Command.Restore) command);
      case CANCEL -> cancel((Command.Cancel) command, nowMillis);
      case FIRE -> fire((Command.Fire) command, nowMillis);
      case GET -> get((Command.Get) command, nowMillis);
      case SCAN -> scan((Command.Scan) command);
      case REPORT -> report((Command.Report) command, nowMillis);
      case MERGE -> merger.merge((Command.Merge) command);
      case SEARCH -> search((FilterCommand.Search) command);
      case CANCEL_MATCH -> cancelMatch((FilterCommand.CancelMatch) command, nowMillis);
      case FIRE_MATCH -> fireMatch((FilterCommand.FireMatch) command, nowMillis);
      case EDIT_RULE -> destinations.edit((DestinationCommand.Edit) command, nowMillis);
      case COPY_RULE -> destinations.copy(((DestinationCommand.Copy) command).rule(), nowMillis);
      case RANK_DESTINATIONS ->
          new Reply.IndexKeys(destinations.rank((DestinationCommand.Rank) command));
      case DESCRIBE_DESTINATIONS ->
          destinations.describe(((DestinationCommand.Describe) command).destinations());
    };
  }

  private Reply create(Command.Create create) {
    Timer old = create.generatedId() ? null : store.get(create.id());
    if (old != null && old.state().live()) {
      return repeat(old, create.timer().spec());
    }
    Reply refusal = EditHandler.refusalIfEnded(create.timer());
    return refusal != null ? refusal : insert(old, create.timer());
  }

  /** A receiver that sets its own timer again from inside the call must learn that it has not. */
  private Reply repeat(Timer old, TimerSpec spec) {
    // The first create may have been taken by a node that dropped a callback's extra fields.
    if (!old.spec().withoutExtras().equals(spec.withoutExtras())) {
      return CONFLICT;
    }
    boolean ending = old.state() == State.FIRING && !spec.isSeries();
    return ending && context.usable().test(Feature.REPEAT_WARNING) ? new Reply.Done(true) : DONE;
  }

  private Reply restore(Command.Restore restore) {
    return store.get(restore.id()) == null ? insert(null, restore.timer()) : CONFLICT;
  }

  private Reply insert(@Nullable Timer old, Timer timer) {
    store.put(old, timer);
    onCommit.accept(() -> context.listener().created(timer));
    return DONE;
  }

  private Reply cancel(Command.Cancel cancel, long nowMillis) {
    Timer old = store.get(cancel.id());
    String tag = cancel.tag();
    return old != null && (tag.isEmpty() || old.spec().tags().contains(tag))
        ? cancel(old, nowMillis)
        : NOT_FOUND;
  }

  private Reply cancelMatch(FilterCommand.CancelMatch cancel, long nowMillis) {
    Timer old = store.get(cancel.id());
    return old != null && cancel.filter().matches(old) ? cancel(old, nowMillis) : NOT_FOUND;
  }

  private Reply cancel(Timer old, long nowMillis) {
    if (!unfinished(old)) {
      return NOT_FOUND;
    }
    Timer timer = TimerTransitions.cancel(old, nowMillis);
    if (old.state() == State.DEAD) {
      store.remove(old);
    } else {
      store.put(old, timer);
    }
    onCommit.accept(() -> context.listener().cancelled(timer));
    return new Reply.Cancelled(old.totalAttempts());
  }

  private Reply fire(Command.Fire fire, long nowMillis) {
    Timer old = store.get(fire.id());
    return old == null ? NOT_FOUND : fire(old, nowMillis);
  }

  private Reply fireMatch(FilterCommand.FireMatch fire, long nowMillis) {
    Timer old = store.get(fire.id());
    if (old == null || !fire.filter().matches(old)) {
      return NOT_FOUND;
    }
    long triedMillis = old.state() == State.DEAD ? old.timeMillis() : old.firing().startedMillis();
    return triedMillis > fire.beganMillis() ? NOT_FOUND : fire(old, nowMillis);
  }

  private Reply fire(Timer old, long nowMillis) {
    if (!unfinished(old)) {
      return NOT_FOUND;
    }
    if (old.paused()) {
      return new Reply.Paused();
    }
    if (old.state() != State.FIRING) {
      store.put(old, TimerTransitions.fireNow(old, nowMillis));
    }
    return DONE;
  }

  /** A report on any attempt but the timer's latest, or one heard before, changes nothing. */
  private Reply report(Command.Report report, long nowMillis) {
    Timer old = store.get(report.id());
    if (old == null
        || old.totalAttempts() != report.serial()
        || !old.firing().deliveryId().equals(report.deliveryId())) {
      return DONE;
    }
    if (old.state() == State.FIRING && LocalShortage.is(report.outcome())) {
      store.put(old, TimerTransitions.giveBack(old));
    } else if (old.state() == State.FIRING) {
      finisher.finish(old, report.outcome(), report.durationMillis(), nowMillis);
    } else if (old.state() == State.CANCELLED && !remembersLatest(old)) {
      store.put(
          old, TimerTransitions.recordAttempt(old, report.outcome(), report.durationMillis()));
    }
    return DONE;
  }

  private Reply get(Command.Get get, long nowMillis) {
    Timer timer = store.get(get.id());
    if (timer == null) {
      return NOT_FOUND;
    }
    String obstacle = null;
    if (timer.state() == State.PENDING && !timer.paused()) {
      String queue = Destination.queueName(timer.spec().callback());
      obstacle =
          store.rules().of(Destination.ofQueue(queue)).paused()
              ? "its destination is paused"
              : context
                  .limiter()
                  .obstacle(
                      queue,
                      DestinationLimiter.callBytes(timer),
                      timer.timeMillis() <= nowMillis,
                      context.clocks().monotonicNanos());
    }
    return new Reply.Found(timer, obstacle == null ? "" : obstacle);
  }

  private Reply scan(Command.Scan scan) {
    var filter = TimerFilter.of(scan.states(), scan.tag());
    return new Reply.IndexKeys(TimerSearch.run(store, filter, scan.after(), scan.limit()).keys());
  }

  private Reply search(FilterCommand.Search search) {
    return TimerSearch.run(store, search.filter(), search.after(), search.limit());
  }

  private static boolean unfinished(Timer timer) {
    return timer.state().live() || timer.state() == State.DEAD;
  }

  private static boolean remembersLatest(Timer timer) {
    return timer.history().stream()
        .anyMatch(a -> a.startedMillis() == timer.firing().startedMillis());
  }
}
