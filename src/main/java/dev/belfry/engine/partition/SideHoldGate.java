package dev.belfry.engine.partition;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Lists;
import com.google.common.collect.Multiset;
import dev.belfry.codec.Clocks;
import dev.belfry.replication.PartitionLog;
import dev.belfry.replication.side.SideEntry;
import dev.belfry.replication.side.SideLog;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.Request;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Makes an owner's decisions wait for the side stream. A request that could stop a call is decided
 * only after a hold on its timer has committed there, and all starts before that are folded in.
 */
final class SideHoldGate {
  private static final int HOLD_REQUESTS = 256;

  private final SideLog side;
  private final SideStreamConsumer consumer;
  private final TimerStore store;
  private final PartitionContext context;
  private final long epoch;
  private final long patienceMillis;
  private final long openedMonotonic;
  private final ArrayDeque<Request> waiting = new ArrayDeque<>();
  private final List<Request> proposed = new ArrayList<>();
  private final ArrayDeque<Held> held = new ArrayDeque<>();

  /** The timers of all those requests. Later changes to them queue up behind. */
  private final Multiset<String> ids = HashMultiset.create();

  private SideLog.@Nullable Proposal proposal;

  /** Whether a hold of this ownership is in the stream, so that all earlier starts are known. */
  private boolean announced;

  private record Held(Request request, long sequence) {}

  SideHoldGate(SideCaller caller, PartitionLog log, TimerStore store, PartitionContext context) {
    this.side = caller.side;
    this.patienceMillis = caller.patienceMillis;
    this.consumer = new SideStreamConsumer(side, log, store, context);
    this.store = store;
    this.context = context;
    this.epoch = log.epoch();
    this.openedMonotonic = context.clocks().monotonicMillis();
    this.announced = !consumer.active();
  }

  /** Returns whether the side stream would carry the calls if the log's leader vanished now. */
  boolean standsBy() {
    return consumer.active() && consumer.ledApart();
  }

  /**
   * Returns how much longer a new owner should wait for the side stream before it fires, so as not
   * to repeat the calls recorded there.
   */
  long delayUntilFiring(long monotonicMillis) {
    return announced
        ? 0
        : Clocks.until(
            Math.max(openedMonotonic, side.readMonotonic()) + patienceMillis, monotonicMillis);
  }

  /** Begins a batch with the starts that are known, and returns whether they all fitted. */
  boolean begin(long nowMillis, long monotonicMillis) {
    // Its own hold must be known for that before the cursor can pass it.
    settleProposal();
    if (consumer.begin(nowMillis, monotonicMillis)) {
      List<Request> all = drain();
      all.forEach(this::enqueue);
    }
    return consumer.fold();
  }

  /** Returns whether a request may be decided at once. Otherwise {@link #poll} gives it later. */
  boolean admits(Request request) {
    if (!consumer.active() || !needsHold(request.command())) {
      return true;
    }
    enqueue(request);
    return false;
  }

  /** Returns a request whose hold has committed, to be decided in the open batch; or null. */
  @Nullable Request poll() {
    Held next = held.poll();
    if (next == null) {
      return null;
    }
    forget(next.request());
    if (next.request().command() instanceof Command.Change change
        && idOf(change) != null
        && !next.request().answered()) {
      consumer.countLostStart(change);
    }
    return next.request();
  }

  boolean hasUnfoldedStarts() {
    return consumer.hasUnfoldedStarts();
  }

  @Nullable String trouble() {
    return consumer.trouble(context.clocks().monotonicMillis());
  }

  boolean hasHeld() {
    return !held.isEmpty();
  }

  /** Ends a batch. The cursor passes a hold in the batch that decides its last request. */
  void end() {
    consumer.end(held.isEmpty() ? Long.MAX_VALUE : held.element().sequence() - 1);
  }

  /** Writes holds, and returns the delay until there is more to do. */
  long pump(long monotonicMillis) {
    if (!consumer.active()) {
      return Clocks.NEVER;
    }
    settleProposal();
    if (proposal == null && side.atEnd() && (!announced || !waiting.isEmpty())) {
      propose();
    }
    return side.pump(proposal, monotonicMillis);
  }

  void shedAnswered() {
    waiting.stream().filter(Request::answered).forEach(this::forget);
    waiting.removeIf(Request::answered);
  }

  /** Removes and returns all requests, oldest first. */
  List<Request> drain() {
    List<Request> all = new ArrayList<>();
    held.forEach(each -> all.add(each.request()));
    all.addAll(proposed);
    all.addAll(waiting);
    held.clear();
    proposed.clear();
    waiting.clear();
    ids.clear();
    proposal = null;
    return all;
  }

  /** The switch has no default, so that a new command has to say whether it can stop a call. */
  private boolean needsHold(Command command) {
    return switch (command.type()) {
      case CANCEL, CANCEL_MATCH, REPLACE, UPSERT, AMEND, SET_PAUSED ->
          isQueued(command) || isUnfinished(((Command.ForTimer) command).id());
      case CREATE, RESTORE, FIRE, FIRE_MATCH -> isQueued(command);
      case EDIT_RULE -> Boolean.TRUE.equals(((DestinationCommand.Edit) command).paused());
      case COPY_RULE -> isNewPause(((DestinationCommand.Copy) command).rule());
      case REPORT -> isAhead((Command.Report) command);
      case GET, SCAN, SEARCH, RANK_DESTINATIONS, DESCRIBE_DESTINATIONS, MERGE -> false;
    };
  }

  private boolean isNewPause(DestinationRule rule) {
    return rule.paused() && rule.version() > store.rules().of(rule.destination()).version();
  }

  private boolean isQueued(Command command) {
    return !ids.isEmpty() && ids.contains(idOf(command));
  }

  /** A timer that is dead here may still be pending in another replica. */
  private boolean isUnfinished(String id) {
    Timer timer = store.get(id);
    return timer == null
        ? store.unreadable().reason(id) != null
        : timer.state().live() || timer.state() == State.DEAD;
  }

  /** The report of an attempt that is not known waits for a hold too, which brings its start in. */
  private boolean isAhead(Command.Report report) {
    Timer timer = store.get(report.id());
    return timer != null
        && timer.totalAttempts() < report.serial()
        && timer.firing().deliveryId().equals(report.deliveryId());
  }

  private void propose() {
    waiting.stream().limit(HOLD_REQUESTS).forEach(proposed::add);
    List<String> named =
        proposed.stream().map(each -> idOf(each.command())).filter(Objects::nonNull).toList();
    proposal =
        side.propose(
            new SideEntry.Hold(
                context.random().nextLong(), epoch, named.size() < proposed.size(), named));
    if (proposal == null) {
      proposed.clear();
    }
    proposed.forEach(each -> waiting.remove());
  }

  private void settleProposal() {
    SideLog.Fate fate = proposal == null ? null : side.fate(proposal);
    if (proposal == null || fate == SideLog.Fate.OPEN) {
      return;
    }
    if (fate == SideLog.Fate.STORED) {
      announced = true;
      for (Request request : proposed) {
        held.add(new Held(request, proposal.stored().sequence()));
      }
    } else {
      Lists.reverse(proposed).forEach(waiting::addFirst);
    }
    proposed.clear();
    proposal = null;
  }

  private void enqueue(Request request) {
    waiting.add(request);
    String id = idOf(request.command());
    if (id != null) {
      ids.add(id);
    }
  }

  private void forget(Request request) {
    ids.remove(idOf(request.command()));
  }

  /** Returns null for a command that is not about one timer. */
  private static @Nullable String idOf(Command command) {
    if (command instanceof Command.Report report) {
      return report.id();
    }
    return command instanceof Command.ForTimer forTimer && !(command instanceof DestinationCommand)
        ? forTimer.id()
        : null;
  }
}
