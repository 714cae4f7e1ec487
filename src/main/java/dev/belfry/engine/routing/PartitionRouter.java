package dev.belfry.engine.routing;

import dev.belfry.codec.Clocks;
import dev.belfry.engine.partition.DestinationHandler;
import dev.belfry.engine.partition.Partition;
import dev.belfry.engine.partition.PartitionContext;
import dev.belfry.engine.partition.SideCaller;
import dev.belfry.logging.Loggers;
import dev.belfry.replication.PartitionLog;
import dev.belfry.storage.DamagedStoreException;
import dev.belfry.timer.State;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Request;
import java.util.ArrayDeque;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Sends one partition's requests to wherever it runs. Requests wait here until the partition runs
 * on this node or has a known owner, and come back here if that changes before they are answered.
 */
public final class PartitionRouter {
  /** Long enough for NATS to elect a new leader for a stream. */
  public static final long REQUEST_MILLIS = 10_000;

  /** How long another node's request may wait here before that node is told to ask again. */
  static final long FORWARDED_MILLIS = 2_000;

  private static final Logger LOG = Loggers.of(PartitionRouter.class);
  private static final long REOPEN_MILLIS = 500;

  public final int id;
  private final PartitionContext context;
  private final Supplier<@Nullable PartitionLog> ownership;
  private final ArrayDeque<Request> waiting = new ArrayDeque<>();
  private final ArrayDeque<Timed> local = new ArrayDeque<>();
  private final ArrayDeque<Timed> forwarded = new ArrayDeque<>();
  private final @Nullable Forwarder forwarder;
  private final @Nullable SideCaller sideCaller;
  private @Nullable PartitionLog log;
  private @Nullable Partition partition;

  /**
   * The partition that last ran on this log. The next must not read before its batch is applied.
   */
  private @Nullable Partition abandoned;

  private @Nullable Runnable release;
  private boolean firing = true;
  private @Nullable String failure;
  private long reopenMonotonic = Long.MIN_VALUE;

  private @Nullable String remoteOwner;

  private record Timed(Request request, long deadlineMonotonic) {}

  public PartitionRouter(
      int id,
      PartitionContext context,
      Supplier<@Nullable PartitionLog> ownership,
      @Nullable ClusterGateway cluster,
      @Nullable SideCaller sideCaller) {
    this.sideCaller = sideCaller;
    this.id = id;
    this.context = context;
    this.ownership = ownership;
    this.forwarder = cluster == null ? null : new Forwarder(id, cluster, context.clocks(), waiting);
  }

  /** Takes a client's request, which is answered within {@link #REQUEST_MILLIS} come what may. */
  public void submit(Request request, long monotonicMillis) {
    local.add(new Timed(request, monotonicMillis + REQUEST_MILLIS));
    waiting.add(request);
  }

  /** Takes a request that waits as long as it must. */
  public void submitInternal(Request request) {
    waiting.add(request);
  }

  /** Takes another node's request. It is never forwarded again, so it cannot loop. */
  public void submitForwarded(Request request, long monotonicMillis) {
    if (partition == null) {
      request.answer(CommandCodec.AGAIN);
    } else {
      forwarded.add(new Timed(request, monotonicMillis + FORWARDED_MILLIS));
      partition.submit(request);
    }
  }

  /** Does all that can be done now, and returns in how many milliseconds there will be more. */
  public long pump(long nowMillis, long monotonicNanos) {
    long monotonicMillis = Math.floorDiv(monotonicNanos, 1_000_000);
    long wait = Clocks.NEVER;
    try {
      // A start that has committed is called before the partition can fold it in.
      if (sideCaller != null && monotonicMillis >= reopenMonotonic) {
        wait = sideCaller.pump(partition, firing, nowMillis, monotonicNanos);
      }
      wait = Math.min(wait, run(nowMillis, monotonicNanos, monotonicMillis));
    } catch (RuntimeException e) {
      // Damage is reported by the store, and this partition is about to be handed over.
      if (failure == null && !(e.getCause() instanceof DamagedStoreException)) {
        LOG.error("Partition {} cannot read its state, and will keep trying", id, e);
      }
      failure = "its state cannot be read: " + e.getMessage();
      reopenMonotonic = monotonicMillis + REOPEN_MILLIS;
      close();
    }
    if (forwarder != null) {
      wait = Math.min(wait, forwarder.pump(log == null ? remoteOwner : null, monotonicMillis));
    }
    shed(local);
    shed(forwarded);
    return wait;
  }

  /** Answers the requests whose time is up. */
  public void expire(long monotonicMillis, @Nullable String problem) {
    String reason = problem != null ? problem : "it is overloaded or changing hands";
    boolean expired =
        expire(
            local,
            monotonicMillis,
            new Reply.Unavailable("partition " + id + " is unavailable: " + reason));
    if (expire(forwarded, monotonicMillis, CommandCodec.AGAIN) || expired) {
      waiting.removeIf(Request::answered);
      if (partition != null) {
        partition.shedAnswered();
      }
    }
  }

  /** Sets the other node that owns the partition, as far as is known. */
  public void forwardTo(@Nullable String owner) {
    remoteOwner = owner;
  }

  /** Finishes the batch under way, stops the partition, and then runs an action. */
  public void vacate(Runnable then) {
    release = then;
  }

  public void stopFiring() {
    firing = false;
  }

  /** Returns whether requests are waiting for an owner. */
  public boolean hasWaitingRequests() {
    return !waiting.isEmpty();
  }

  /** Returns whether this node owns the partition, and fails to read it. */
  public boolean unreadable() {
    return log != null && failure != null;
  }

  /** Returns whether calls wait for their firing records to commit. */
  public boolean starting() {
    return (partition != null && partition.starting())
        || (sideCaller != null && sideCaller.starting());
  }

  /**
   * Returns whether the partition runs here, and is about to refuse new timers for want of room.
   */
  public boolean nearlyFull() {
    return partition != null && partition.nearlyFull();
  }

  public boolean hasSideStream() {
    return partition != null && partition.hasSideStream();
  }

  /** Returns why the partition has long lacked a side stream here, or null. */
  public @Nullable String sideStreamTrouble() {
    return partition == null ? null : partition.sideStreamTrouble();
  }

  private boolean committing() {
    return partition != null && partition.committing();
  }

  /** Returns what this node has run into in serving or reaching the partition, or null. */
  public @Nullable String problem() {
    if (log != null) {
      return failure != null ? failure : log.problem();
    }
    return forwarder == null || local.isEmpty() ? null : forwarder.problem();
  }

  /** Returns what reads the partition's destinations, if it runs here. */
  public @Nullable DestinationHandler destinations() {
    return partition == null ? null : partition.destinations();
  }

  /** Returns the partition's counts, if it runs here. */
  public PartitionCounts counts(long nowMillis) {
    return partition == null
        ? PartitionCounts.NONE
        : new PartitionCounts(
            partition.count(State.PENDING) + partition.count(State.FIRING),
            partition.count(State.DEAD),
            partition.overdueMillis(nowMillis));
  }

  @SuppressWarnings("ReferenceEquality") // A new ownership is a new log.
  private long run(long nowMillis, long monotonicNanos, long monotonicMillis) {
    PartitionLog current = ownership.get();
    if (current != log) {
      close();
      log = current;
      abandoned = null;
      release = null;
    }
    if (release != null && (partition == null || !partition.hasUnfoldedStarts())) {
      if (committing() || starting()) {
        return Clocks.NEVER;
      }
      close();
      release.run();
      release = null;
      return 0;
    }
    if (partition == null
        && log != null
        && monotonicMillis >= reopenMonotonic
        && (abandoned == null || !abandoned.committing() || !log.replicated())) {
      abandoned = null;
      partition = new Partition(id, log, sideCaller, context);
    }
    if (partition == null) {
      return Clocks.NEVER;
    }
    if (!firing) {
      partition.stopFiring();
    }
    for (Request request = waiting.poll(); request != null; request = waiting.poll()) {
      partition.submit(request);
    }
    long next = partition.pump(nowMillis, monotonicNanos);
    failure = null;
    return next;
  }

  private void close() {
    expire(forwarded, Long.MAX_VALUE, CommandCodec.AGAIN);
    if (partition != null) {
      partition.abandon().stream().filter(request -> !request.answered()).forEach(waiting::add);
      abandoned = partition;
      partition = null;
    }
  }

  private static boolean expire(ArrayDeque<Timed> requests, long monotonicMillis, Reply reply) {
    int before = requests.size();
    while (!requests.isEmpty() && requests.element().deadlineMonotonic() <= monotonicMillis) {
      requests.remove().request().answer(reply);
    }
    return requests.size() < before;
  }

  private static void shed(ArrayDeque<Timed> requests) {
    while (!requests.isEmpty() && requests.element().request().answered()) {
      requests.remove();
    }
  }
}
