package dev.belfry.engine.partition;

import dev.belfry.codec.Clocks;
import dev.belfry.engine.delivery.DestinationLimiter;
import dev.belfry.logging.Loggers;
import dev.belfry.replication.UnansweredAppend;
import dev.belfry.replication.side.SideCursor;
import dev.belfry.replication.side.SideEntry;
import dev.belfry.replication.side.SideEntry.Start;
import dev.belfry.replication.side.SideEntry.Started;
import dev.belfry.replication.side.SideLog;
import dev.belfry.replication.side.SideStream;
import dev.belfry.timer.Destination;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerTransitions;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Calls a partition's due timers while its log does not answer, as its owner or as the node whose
 * claim waits. Each call is first recorded in the side stream. Nothing is changed in the replica:
 * outcomes wait in memory until an owner has {@linkplain SideStreamConsumer folded} those records
 * in.
 */
public final class SideCaller {
  /** Starts gather for this long, so that the side stream has room for a whole election. */
  private static final long GATHER_MILLIS = 10;

  private static final int START_CALLS = 256;
  private static final long QUIET_MILLIS = 60_000;
  private static final Logger LOG = Loggers.of(SideCaller.class);

  final SideLog side;

  /** How long a stream may be silent before the other is relied on. */
  final long patienceMillis;

  private final int partition;
  private final Supplier<@Nullable UnansweredAppend> stalls;
  private final PartitionContext context;

  /** The calls of the start that is proposed, or will be next. */
  private final Map<String, PendingCall> calls = new LinkedHashMap<>();

  private SideLog.@Nullable Proposal proposal;
  private @Nullable Outage outage;
  private long quietUntilMonotonic = Long.MIN_VALUE;
  private long gatherMonotonic = Long.MIN_VALUE;

  public SideCaller(
      int partition,
      SideStream stream,
      Supplier<@Nullable UnansweredAppend> stalls,
      Duration failoverTimeout,
      PartitionContext context) {
    this.partition = partition;
    this.side = new SideLog(stream, context.clocks());
    this.stalls = stalls;
    this.patienceMillis = failoverTimeout.toMillis() * 3 / 8;
    this.context = context;
  }

  /** Returns whether calls wait for their start to commit. */
  public boolean starting() {
    return !calls.isEmpty();
  }

  /** Returns the call that waits here for this attempt, if one does. */
  @Nullable PendingCall pending(Timer firing) {
    PendingCall call = calls.get(firing.id());
    return call != null && call.isFor(firing) ? call : null;
  }

  /**
   * Does what is due, and returns the delay until there is more.
   *
   * @param owned the partition, if it runs on this node
   * @param firing whether calls may start
   */
  @SuppressWarnings("ReferenceEquality") // Each append has a stall of its own.
  public long pump(@Nullable Partition owned, boolean firing, long nowMillis, long monotonicNanos) {
    long monotonicMillis = Math.floorDiv(monotonicNanos, 1_000_000);
    UnansweredAppend stall = firing && context.clockMonitor().fault() == null ? stalls.get() : null;
    if (outage != null && outage.stall != stall) {
      outage = null;
    }
    if (proposal != null) {
      SideLog.Fate fate = side.fate(proposal);
      if (fate == SideLog.Fate.OPEN && (outage != null || side.busy())) {
        return outage == null ? Clocks.NEVER : side.pump(proposal, monotonicMillis);
      }
      if (fate == SideLog.Fate.STORED) {
        calls.values().forEach(call -> call.make(nowMillis));
        calls.clear();
        if (monotonicMillis >= quietUntilMonotonic) {
          quietUntilMonotonic = monotonicMillis + QUIET_MILLIS;
          LOG.info(
              "Partition {}: its log is not answering, so calls go through its side stream",
              partition);
        }
      }
      proposal = null;
    }
    if (outage == null) {
      dropCalls();
      long wait =
          stall == null
              ? Clocks.NEVER
              : Clocks.until(stall.sinceMonotonic() + patienceMillis, monotonicMillis);
      if (stall == null || wait > 0) {
        return wait;
      }
      outage = new Outage(stall, owned == null ? List.of() : owned.pendingCalls());
    }
    return outage.pump(nowMillis, monotonicNanos, monotonicMillis);
  }

  private void dropCalls() {
    calls.values().forEach(PendingCall::drop);
    calls.clear();
  }

  /** One stall that has lasted, and a view of the replica for as long as it does. */
  private final class Outage implements DueTimers.Batch {
    final UnansweredAppend stall;
    private final @Nullable SideCursor cursor;
    private final TimerStore store;
    private final DueTimers due;
    private final ArrayDeque<PendingCall> stuck;
    private final List<String> leftFiring;

    /** The timers that entries past the cursor hold or start. */
    private final Set<String> taken = new HashSet<>();

    private long read;
    private boolean stopped;
    private long nowMillis;

    Outage(UnansweredAppend stall, List<PendingCall> stuck) {
      this.stall = stall;
      this.stuck = new ArrayDeque<>(stuck);
      // The cursor is read first, since the state may be ahead of it but never behind.
      cursor = SideCursor.decode(stall.state().get(Keys.sideCursor()));
      var window = new DueWindow(context.dueBytes() / 2);
      store = new TimerStore(stall.state(), window);
      due = new DueTimers(partition, store, window, context);
      leftFiring = new ArrayList<>(stall.claiming() ? store.inherited() : List.of());
      if (cursor != null) {
        read = cursor.sequence();
        if (stall.claiming()) {
          side.moveTo(cursor);
        }
        side.suspectMore();
      }
    }

    long pump(long now, long monotonicNanos, long monotonicMillis) {
      if (cursor == null || !side.continues(cursor) || !heedEntries()) {
        dropCalls();
        return Clocks.NEVER;
      }
      if (!side.atEnd()) {
        return side.pump(null, monotonicMillis);
      }
      if (monotonicMillis < gatherMonotonic) {
        return gatherMonotonic - monotonicMillis;
      }
      nowMillis = now;
      // Outcomes hold their memory until the log is back, and other partitions need some too.
      boolean mayGather = !context.limiter().isHalfFull();
      boolean more = mayGather && gather(monotonicNanos);
      if (calls.isEmpty()) {
        return more ? 0 : mayGather ? due.delayUntilDue(nowMillis) : Clocks.NEVER;
      }
      gatherMonotonic = monotonicMillis + GATHER_MILLIS;
      List<Started> started = calls.values().stream().map(call -> Started.of(call.timer)).toList();
      proposal = side.propose(new Start(context.random().nextLong(), epoch(), nowMillis, started));
      stopped = proposal == null;
      return stopped ? 0 : side.pump(proposal, monotonicMillis);
    }

    /** Takes in what has been read, and returns whether any call may still start. */
    private boolean heedEntries() {
      while (read < side.last()) {
        SideEntry entry = side.at(++read);
        if (entry instanceof SideEntry.Hold hold) {
          stopped |= hold.allTimers() || hold.epoch() > stall.epoch();
          hold.ids().forEach(this::take);
        } else {
          ((Start) entry).calls().forEach(call -> take(call.id()));
        }
      }
      return !stopped;
    }

    private void take(String id) {
      taken.add(id);
      PendingCall call = calls.remove(id);
      if (call != null) {
        call.drop();
      }
    }

    private boolean gather(long monotonicNanos) {
      while (!stuck.isEmpty() && !isFull()) {
        share(stuck.remove());
      }
      leftFiring.removeIf(id -> !isFull() && repeat(id, monotonicNanos));
      due.refill(nowMillis);
      return due.fire(this, nowMillis, monotonicNanos);
    }

    /**
     * The stuck batch's own calls have their slots. One that rests on that batch must wait for it.
     */
    private void share(PendingCall call) {
      Timer stored = skips(call.timer.id()) ? null : store.get(call.timer.id());
      if (stored != null
          && stored.state() == State.PENDING
          && !stored.paused()
          && stored.timeMillis() <= nowMillis
          && call.isFor(started(stored))) {
        calls.put(stored.id(), call.share());
      }
    }

    /**
     * Repeats a call that the silent owner had in flight. Returns false if it must wait for a slot.
     */
    private boolean repeat(String id, long monotonicNanos) {
      Timer timer = skips(id) ? null : store.get(id);
      if (timer == null
          || timer.paused()
          || store.rules().of(Destination.of(timer.spec().callback())).paused()
          || nowMillis > timer.expiryMillis()
          || timer.timeMillis() > nowMillis
          || timer.firing().epoch() <= stall.handedOverEpoch()
          || context.dispatcher().willReport(timer)) {
        return true;
      }
      String queue = Destination.queueName(timer.spec().callback());
      int bytes = DestinationLimiter.callBytes(timer);
      boolean hasSlot =
          context.limiter().free(queue, bytes, monotonicNanos)
              && context.limiter().take(queue, bytes, monotonicNanos);
      if (hasSlot) {
        start(TimerTransitions.interrupt(timer), queue, bytes);
      }
      return hasSlot;
    }

    @Override
    public boolean isFull() {
      return calls.size() >= START_CALLS;
    }

    @Override
    public boolean skips(String id) {
      return taken.contains(id) || calls.containsKey(id);
    }

    @Override
    public void expire(Timer pending) {
      // Its owner does that, once the log is back.
    }

    @Override
    public void start(Timer pending, String queue, int bytes) {
      calls.put(pending.id(), new PendingCall(partition, context, started(pending), queue, bytes));
    }

    private Timer started(Timer pending) {
      return TimerTransitions.start(pending, nowMillis, epoch());
    }

    private long epoch() {
      return stall.claiming() ? Start.CLAIMANT : stall.epoch();
    }
  }
}
