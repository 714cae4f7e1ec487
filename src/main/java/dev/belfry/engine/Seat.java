package dev.belfry.engine;

import dev.belfry.log.PartitionLog;
import dev.belfry.partition.Partition;
import dev.belfry.partition.Request;
import dev.belfry.partition.Surroundings;
import dev.belfry.timer.Reply;
import dev.belfry.timer.State;
import java.util.ArrayDeque;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One partition as this node meets it. Requests wait here until the partition runs on this node or
 * has a known owner, and come back here if that changes before they are answered.
 */
final class Seat {
  /** Long enough for NATS to elect a new leader for a stream. */
  static final long REQUEST_MILLIS = 10_000;

  /** How long another node's request may wait here before that node is told to ask again. */
  static final long GUEST_MILLIS = 2_000;

  private static final Logger LOG = LoggerFactory.getLogger(Seat.class);
  private static final long REOPEN_MILLIS = 500;

  final int id;
  private final Surroundings around;
  private final Supplier<@Nullable PartitionLog> ownership;
  private final ArrayDeque<Request> waiting = new ArrayDeque<>();
  private final ArrayDeque<Timed> own = new ArrayDeque<>();
  private final ArrayDeque<Timed> guests = new ArrayDeque<>();
  private final @Nullable Forwarder forwarder;
  private @Nullable PartitionLog log;
  private @Nullable Partition partition;
  private @Nullable Runnable release;
  private boolean firing = true;
  private @Nullable String failure;
  private long reopenTicks = Long.MIN_VALUE;

  /** The other node that owns the partition, as far as is known. */
  @Nullable String remoteOwner;

  private record Timed(Request request, long deadlineTicks) {}

  Seat(
      int id,
      Surroundings around,
      Supplier<@Nullable PartitionLog> ownership,
      @Nullable Peers peers) {
    this.id = id;
    this.around = around;
    this.ownership = ownership;
    this.forwarder = peers == null ? null : new Forwarder(id, peers, around.clocks(), waiting);
  }

  /** Takes a client's request, which is answered within {@link #REQUEST_MILLIS} come what may. */
  void submit(Request request, long ticksMillis) {
    own.add(new Timed(request, ticksMillis + REQUEST_MILLIS));
    waiting.add(request);
  }

  /** Takes a request that waits as long as it must. */
  void submitPatient(Request request) {
    waiting.add(request);
  }

  /** Takes another node's request. It is never forwarded again, so it cannot loop. */
  void submitGuest(Request request, long ticksMillis) {
    if (partition == null) {
      request.answer(Forwarding.AGAIN);
    } else {
      guests.add(new Timed(request, ticksMillis + GUEST_MILLIS));
      partition.submit(request);
    }
  }

  /** Does all that can be done now, and returns in how many milliseconds there will be more. */
  long pump(long nowMillis, long ticksNanos) {
    long ticksMillis = Math.floorDiv(ticksNanos, 1_000_000);
    long wait = Long.MAX_VALUE;
    try {
      wait = until(run(nowMillis, ticksNanos, ticksMillis), nowMillis);
    } catch (RuntimeException e) {
      if (failure == null) {
        LOG.error("Partition {} cannot read its state, and will keep trying", id, e);
      }
      failure = "its state cannot be read: " + e.getMessage();
      reopenTicks = ticksMillis + REOPEN_MILLIS;
      close();
    }
    if (forwarder != null) {
      wait =
          Math.min(
              wait,
              until(forwarder.pump(log == null ? remoteOwner : null, ticksMillis), ticksMillis));
    }
    shed(own);
    shed(guests);
    return wait;
  }

  /** Answers the requests whose time is up. */
  void expire(long ticksMillis, @Nullable String problem) {
    String reason = problem != null ? problem : "it is overloaded or changing hands";
    boolean expired =
        expire(
            own,
            ticksMillis,
            new Reply.Unavailable("partition " + id + " is unavailable: " + reason));
    if (expire(guests, ticksMillis, Forwarding.AGAIN) || expired) {
      waiting.removeIf(Request::answered);
      if (partition != null) {
        partition.shedAnswered();
      }
    }
  }

  /** Finishes the batch under way, stops the partition, and then runs an action. */
  void vacate(Runnable then) {
    release = then;
  }

  void stopFiring() {
    firing = false;
  }

  /** Returns whether requests are waiting for an owner. */
  boolean wanted() {
    return !waiting.isEmpty();
  }

  /** Returns whether the batch under way will start calls. */
  boolean starting() {
    return partition != null && partition.starting();
  }

  private boolean committing() {
    return partition != null && partition.committing();
  }

  /** Returns what this node has run into in serving or reaching the partition, or null. */
  @Nullable String problem() {
    if (log != null) {
      return failure != null ? failure : log.problem();
    }
    return forwarder == null || own.isEmpty() ? null : forwarder.problem();
  }

  /** Returns the partition's counts, if it runs here. */
  Status.Counts counts(long nowMillis) {
    return partition == null
        ? Status.Counts.NONE
        : new Status.Counts(
            partition.count(State.PENDING) + partition.count(State.FIRING),
            partition.count(State.DEAD),
            partition.overdueMillis(nowMillis));
  }

  /** Returns the time from one instant to another, where the latest possible means never. */
  static long until(long when, long now) {
    return when == Long.MAX_VALUE ? when : when <= now ? 0 : when - now;
  }

  @SuppressWarnings("ReferenceEquality") // A new ownership is a new log.
  private long run(long nowMillis, long ticksNanos, long ticksMillis) {
    PartitionLog current = ownership.get();
    if (current != log) {
      close();
      log = current;
      release = null;
    }
    if (release != null) {
      if (committing()) {
        return Long.MAX_VALUE;
      }
      close();
      release.run();
      release = null;
      return nowMillis;
    }
    if (partition == null && log != null && ticksMillis >= reopenTicks) {
      partition = new Partition(id, log, around);
    }
    if (partition == null) {
      return Long.MAX_VALUE;
    }
    if (!firing) {
      partition.stopFiring();
    }
    for (Request request = waiting.poll(); request != null; request = waiting.poll()) {
      partition.submit(request);
    }
    long next = partition.pump(nowMillis, ticksNanos);
    failure = null;
    return next;
  }

  private void close() {
    expire(guests, Long.MAX_VALUE, Forwarding.AGAIN);
    if (partition != null) {
      partition.abandon().stream().filter(request -> !request.answered()).forEach(waiting::add);
      partition = null;
    }
  }

  private static boolean expire(ArrayDeque<Timed> requests, long ticksMillis, Reply reply) {
    int before = requests.size();
    while (!requests.isEmpty() && requests.element().deadlineTicks() <= ticksMillis) {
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
