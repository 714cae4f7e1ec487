package dev.belfry.engine.partition;

import dev.belfry.codec.Clocks;
import dev.belfry.replication.PartitionLog;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Request;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One partition, for as long as this node owns it. Timer thread only.
 *
 * <p>It alternates between two steps. It <em>builds</em> a batch from the commands that have queued
 * and the timers that are due, against committed state. Then it waits for the log to
 * <em>commit</em> that batch, and only then starts calls and gives answers. Nothing is decided on
 * top of a batch that might not commit, so there is nothing to roll back: after any failure the
 * object is {@linkplain #abandon abandoned} and a new one reads the stored state.
 */
public final class Partition {
  /**
   * An open batch takes nothing more past this size, so with the largest timer it stays under 1
   * MiB.
   */
  static final int BATCH_BYTES = 128 << 10;

  private static final int BATCH_COMMANDS = 512;
  private static final int BATCH_FIRINGS = 256;

  /**
   * How long the outcomes of delivered timers wait to share a commit. One of their own would hold
   * up the next firing, and losing them only repeats their calls.
   */
  private static final long DEFER_MILLIS = 20;

  private final int id;
  private final PartitionLog log;
  private final PartitionContext context;
  private final DueTimers due;
  private final TimerStore store;
  private final CommandHandler handler;
  private final FiringFinisher finisher;
  private final Housekeeping housekeeping;
  private final @Nullable DedupTable dedup;
  private final @Nullable SideCaller sideCaller;
  private final @Nullable SideHoldGate gate;
  private final ArrayDeque<Request> requests = new ArrayDeque<>();
  private final List<Request> deciding = new ArrayList<>();
  private final List<Reply> replies = new ArrayList<>();
  private final List<PendingCall> starts = new ArrayList<>();
  private final List<Runnable> events = new ArrayList<>();

  private long decideByMonotonic;
  private long commandReadBytes;
  private boolean committing;
  private boolean firing = true;

  /** A lone node has no side caller. */
  public Partition(
      int id, PartitionLog log, @Nullable SideCaller sideCaller, PartitionContext context) {
    this.id = id;
    this.log = log;
    this.context = context;
    this.sideCaller = sideCaller;
    var window = new DueWindow(context.dueBytes() / 2);
    store = new TimerStore(log.state(), window, log::servesDespiteDamage);
    due = new DueTimers(id, store, window, context);
    gate = sideCaller == null ? null : new SideHoldGate(sideCaller, log, store, context);
    finisher = new FiringFinisher(store, context, events::add, this::nearlyFull);
    handler =
        new CommandHandler(
            store,
            context,
            new ImportMerger(log.state(), store, context, events::add),
            finisher,
            events::add);
    housekeeping = new Housekeeping(id, log, store, due, finisher, context);
    dedup = log.replicated() ? new DedupTable(log.state(), store) : null;
  }

  public void submit(Request request) {
    if (!request.deferrable() || requests.size() >= BATCH_FIRINGS / 4) {
      decideByMonotonic = Long.MIN_VALUE;
    } else if (requests.isEmpty()) {
      decideByMonotonic = context.clocks().monotonicMillis() + DEFER_MILLIS;
    }
    requests.add(request);
  }

  /**
   * Builds and appends a batch, if there is work and the last one has committed.
   *
   * @return the delay until the next timer is due
   */
  public long pump(long nowMillis, long monotonicNanos) {
    store.unreadable().report(context.problems(), id);
    if (!log.replicated() && log.problem() != null) {
      CommittedReads.answer(requests, log, context, nowMillis);
    }
    long monotonicMillis = Math.floorDiv(monotonicNanos, 1_000_000);
    long wait = committing ? Clocks.NEVER : build(nowMillis, monotonicNanos, monotonicMillis);
    return gate == null ? wait : Math.min(wait, gate.pump(monotonicMillis));
  }

  private long build(long nowMillis, long monotonicNanos, long monotonicMillis) {
    store.clockRepair().begin(nowMillis);
    // Scans do not see the open batch, so they come first.
    due.refill(nowMillis);
    boolean folded = gate == null || gate.begin(nowMillis, monotonicMillis);
    long delay = gate == null ? 0 : gate.delayUntilFiring(monotonicMillis);
    boolean mayFire = folded && delay == 0 && context.clockMonitor().fault() == null;
    boolean mayScan = mayFire && store.changes().size() == 0;
    if (dedup != null) {
      dedup.begin(context.clockMonitor().earliestMillis());
    }
    long backgroundDelay =
        mayScan ? housekeeping.pump(nearlyFull(), nowMillis, monotonicMillis) : Clocks.NEVER;
    boolean moreToFire = false;
    if (folded) {
      boolean fires = firing && mayFire;
      boolean deferring = fires && mayDefer(monotonicMillis);
      if (!deferring) {
        // Half the batch is kept for firings. A cancel that is already here still goes before them.
        decide(nowMillis, BATCH_BYTES / 2);
      }
      moreToFire = fires && due.fire(new Firings(nowMillis), nowMillis, monotonicNanos);
      if (!deferring || store.changes().size() > 0) {
        decide(nowMillis, BATCH_BYTES);
      } else {
        backgroundDelay = Math.min(backgroundDelay, decideByMonotonic - monotonicMillis);
      }
    }
    if (gate != null) {
      gate.end();
    }
    if (store.changes().size() > 0 || !deciding.isEmpty()) {
      committing = true;
      boolean writes = store.changes().size() > 0;
      log.append(store.seal(), store.stats().bytes, () -> committed(writes, monotonicNanos));
      return Clocks.NEVER;
    }
    if (!folded || delay > 0) {
      return delay;
    }
    if (!firing || !mayFire) {
      return Clocks.NEVER;
    }
    return moreToFire ? 0 : Math.min(backgroundDelay, due.delayUntilDue(nowMillis));
  }

  /** Starts no more attempts. Commands and reports are still taken. */
  public void stopFiring() {
    firing = false;
  }

  /** Returns whether the log has so little room left that finished timers are not kept. */
  public boolean nearlyFull() {
    return store.stats().bytes > log.maxStateBytes() / 5 * 4;
  }

  /** Returns whether a batch is on its way to the log. */
  public boolean committing() {
    return committing;
  }

  /** Returns whether that batch will start calls. */
  public boolean starting() {
    return !starts.isEmpty();
  }

  /**
   * Returns whether a successor would have to read calls from the side stream before it could fire.
   */
  public boolean hasUnfoldedStarts() {
    return gate != null && gate.hasUnfoldedStarts();
  }

  /** Returns the calls that it will start. */
  List<PendingCall> pendingCalls() {
    return starts;
  }

  /** Returns whether a side stream would carry the calls if the log's leader vanished now. */
  public boolean hasSideStream() {
    return gate != null && gate.standsBy();
  }

  public @Nullable String sideStreamTrouble() {
    return gate == null ? null : gate.trouble();
  }

  /** Ends this object's life, and returns the requests that it has not answered, oldest first. */
  public List<Request> abandon() {
    starts.forEach(PendingCall::drop);
    List<Request> unanswered = new ArrayList<>(deciding);
    unanswered.addAll(gate == null ? List.of() : gate.drain());
    unanswered.addAll(requests);
    store.unreadable().clear();
    store.unreadable().report(context.problems(), id);
    clearBatch();
    requests.clear();
    return unanswered;
  }

  /** Drops queued requests that have timed out, which pile up while the log is stalled. */
  public void shedAnswered() {
    requests.removeIf(Request::answered);
    if (gate != null) {
      gate.shedAnswered();
    }
  }

  public DestinationHandler destinations() {
    return handler.destinations();
  }

  public long count(State state) {
    return store.stats().of(state).count
        + (state == State.PENDING ? store.stats().paused.count : 0);
  }

  /** Returns how long the oldest pending timer had been due at the last round of housekeeping. */
  public long overdueMillis(long nowMillis) {
    long head =
        IndexKey.max(store.stats().of(State.PENDING).head, store.stats().firstUnheld).timeMillis();
    boolean stalled = committing && (log.problem() != null || housekeeping.missedRound(nowMillis));
    long seenMillis = stalled ? nowMillis : Math.min(nowMillis, housekeeping.lastRoundMillis());
    return head != Long.MIN_VALUE && head < seenMillis ? seenMillis - head : 0;
  }

  /** Returns whether there are requests, and all can wait. Their calls hold memory meanwhile. */
  private boolean mayDefer(long monotonicMillis) {
    return !requests.isEmpty()
        && monotonicMillis < decideByMonotonic
        && (gate == null || !gate.hasHeld())
        && !context.limiter().isHalfFull();
  }

  private void decide(long nowMillis, int upToBytes) {
    while ((!requests.isEmpty() || (gate != null && gate.hasHeld()))
        && deciding.size() < BATCH_COMMANDS
        && commandReadBytes < DueTimers.READ_BYTES
        && store.changes().size() < upToBytes) {
      Request held = gate == null ? null : gate.poll();
      Request request = held != null ? held : requests.remove();
      if (!request.answered() && (held != null || gate == null || gate.admits(request))) {
        deciding.add(request);
        long decodedBefore = store.decodedBytes();
        Reply reply = replyTo(request, nowMillis);
        replies.add(reply);
        commandReadBytes += Math.max(reply.footprint(), store.decodedBytes() - decodedBefore);
      }
    }
  }

  private Reply replyTo(Request request, long nowMillis) {
    if (dedup == null || !(request.command() instanceof Command.Change)) {
      return handler.handle(request.command(), nowMillis);
    }
    Reply reply = dedup.known(request);
    if (reply == null
        && request.command() instanceof Command.Store
        && store.stats().bytes > log.maxStateBytes()) {
      return new Reply.Unavailable(
          "NATS's storage is nearly full, so partition "
              + id
              + " takes no new timers; cancels and calls go on");
    }
    if (reply == null) {
      reply = handler.handle(request.command(), nowMillis);
      dedup.keep(request, reply);
    }
    return reply;
  }

  private void committed(boolean wrote, long uncommittedNanos) {
    committing = false;
    long nowMillis = context.clocks().nowMillis();
    if (wrote) {
      context.listener().committed(context.clocks().monotonicNanos() - uncommittedNanos);
    }
    events.forEach(Runnable::run);
    starts.forEach(call -> call.make(nowMillis));
    for (int i = 0; i < deciding.size(); i++) {
      deciding.get(i).answer(replies.get(i));
    }
    clearBatch();
  }

  private void clearBatch() {
    deciding.clear();
    replies.clear();
    commandReadBytes = 0;
    starts.clear();
    events.clear();
  }

  /** The firings of the open batch. */
  private final class Firings implements DueTimers.Batch {
    private final long nowMillis;

    Firings(long nowMillis) {
      this.nowMillis = nowMillis;
    }

    @Override
    public boolean isFull() {
      return starts.size() >= BATCH_FIRINGS || store.changes().size() >= BATCH_BYTES;
    }

    @Override
    public void expire(Timer pending) {
      finisher.expire(pending, nowMillis);
    }

    @Override
    public void start(Timer pending, String queue, int bytes) {
      Timer started = store.start(pending, new FiringRecord(nowMillis, log.epoch()));
      PendingCall twin = sideCaller == null ? null : sideCaller.pending(started);
      if (twin != null) {
        context.limiter().release(queue, bytes);
      }
      starts.add(twin != null ? twin.share() : new PendingCall(id, context, started, queue, bytes));
    }
  }
}
