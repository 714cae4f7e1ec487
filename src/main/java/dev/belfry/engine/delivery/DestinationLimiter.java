package dev.belfry.engine.delivery;

import dev.belfry.capacity.Budget;
import dev.belfry.capacity.Budgets;
import dev.belfry.capacity.Descriptors;
import dev.belfry.spi.Callback;
import dev.belfry.timer.Destination;
import dev.belfry.timer.Footprint;
import dev.belfry.timer.Timer;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a call to a destination may start now. A slot is taken before the attempt is
 * logged, so waiting for one costs no attempt. Timer thread only.
 *
 * <p>The node as a whole has bounds too, on calls and on their bytes. Once half of either is in
 * use, each destination gets only a small share, so that a few dozen hung receivers cannot take it
 * all. Large calls are counted apart, so that they never hold small ones up. The last of the room
 * is kept for the smallest calls, and for destinations that have just answered promptly.
 */
public final class DestinationLimiter {
  static final int MAX_CALLS = Descriptors.MAX_CALLS;
  private static final int CROWDED_SHARE = 2;

  /** A call to any other destination must leave room for this many more of its size. */
  private static final int HEADROOM_CALLS = 64;

  private static final long PROMPT_MILLIS = 1_000;
  private static final long PROMPT_FOR_NANOS = 60_000_000_000L;
  private static final int MAX_REMEMBERED = 2_048;

  /** How far ahead of its even pace a rate-limited destination may run. */
  private static final long BURST_NANOS = 10_000_000;

  /**
   * How far behind a rate for the cluster may fall and still be made up, since a busy node is not
   * always there when a call may start.
   */
  private static final long CATCH_UP_NANOS = 50_000_000;

  /** A queue that could have made a call this long ago was idle, and has nothing to make up. */
  private static final long RESTED_NANOS = 500_000_000;

  /** How long a destination rests after this machine could not open a socket for it. */
  private static final long SHORTAGE_PAUSE_NANOS = 1_000_000_000;

  private static final int SOCKET_BYTES = 4 << 10;
  private static final int TLS_SOCKET_BYTES = 12 << 10;

  private final DeliverySettings settings;
  private final SharedLimits shared;
  private final DeliveryGateway gateway;
  private final Map<String, Usage> queues = new HashMap<>();
  private final Budget sockets;
  private final Budget memory;
  private long wakeNanos = Long.MAX_VALUE;

  private static final class Usage {
    final String transport;
    final String destination;
    final DeliverySettings.Limit configured;

    /** What is configured, or this node's share of a limit for the cluster. */
    DeliverySettings.Limit limit;

    long ruleVersion;
    int calls;
    int largeCalls;
    boolean prompt;
    long promptAtNanos;
    long nextNanos = Long.MIN_VALUE;

    Usage(String transport, String destination, DeliverySettings.Limit limit) {
      this.transport = transport;
      this.destination = destination;
      this.configured = limit;
      this.limit = limit;
    }
  }

  public DestinationLimiter(
      DeliverySettings settings, SharedLimits shared, DeliveryGateway gateway, Budgets budgets) {
    this.shared = shared;
    this.settings = settings;
    this.sockets = budgets.callSockets();
    this.memory = budgets.calls();
    this.gateway = gateway;
  }

  public SharedLimits shared() {
    return shared;
  }

  /** Returns what a timer's call holds: the timer, a socket, and the request with its escapes. */
  public static int callBytes(Timer timer) {
    Callback callback = timer.spec().callback();
    boolean tls = callback.uri().regionMatches(true, 0, "https", 0, "https".length());
    int inQuery = callback.method().equals("get") ? timer.spec().payload().size() : 0;
    return (tls ? TLS_SOCKET_BYTES : SOCKET_BYTES)
        + Footprint.of(timer)
        + 3 * callback.uri().length()
        + 2 * inQuery;
  }

  /**
   * Returns whether a call may start for this queue now.
   *
   * @param bytes the call's {@link #callBytes}, or 0 while its timer has not been read
   */
  public boolean free(String name, int bytes, long monotonicNanos) {
    Usage queue = queue(name);
    updateLimit(queue, monotonicNanos);
    if (full(queue, bytes) || !gateway.has(queue.transport)) {
      return false;
    }
    if (queue.nextNanos > monotonicNanos + BURST_NANOS) {
      wakeNanos = Math.min(wakeNanos, queue.nextNanos - BURST_NANOS);
      return false;
    }
    return true;
  }

  /** Takes a slot in a queue that is {@link #free}, unless a call of this size has to wait. */
  public boolean take(String name, int bytes, long monotonicNanos) {
    Usage queue = queue(name);
    boolean large = isLarge(bytes);
    if (full(queue, bytes) || !memory.take(bytes)) {
      return false;
    }
    if (!sockets.take(1)) {
      memory.give(bytes);
      return false;
    }
    shared.calls(queue.destination, ++queue.calls);
    queue.largeCalls += large ? 1 : 0;
    if (queue.limit.rate() > 0) {
      boolean catchesUp =
          queue.nextNanos > monotonicNanos - RESTED_NANOS && shared.hasRate(queue.destination);
      long earliest = monotonicNanos - (catchesUp ? CATCH_UP_NANOS : 0);
      queue.nextNanos = Math.max(queue.nextNanos, earliest) + (long) (1e9 / queue.limit.rate());
    }
    return true;
  }

  /** Returns whether half of the memory for calls is in use. */
  public boolean isHalfFull() {
    return memory.isHalfFull(1);
  }

  boolean isLarge(int bytes) {
    return bytes > memory.smallUpTo();
  }

  /** Frees the slot of a call that has ended. Its timer is held until the outcome commits. */
  void ended(String name, int bytes) {
    Usage queue = queue(name);
    shared.calls(queue.destination, --queue.calls);
    queue.largeCalls -= isLarge(bytes) ? 1 : 0;
    sockets.give(1);
  }

  /** Notes how long a queue's latest call took. */
  void took(String name, long millis, long monotonicNanos) {
    Usage queue = queue(name);
    queue.prompt = millis < PROMPT_MILLIS;
    queue.promptAtNanos = monotonicNanos;
  }

  /** Frees the bytes of a call whose outcome has committed. */
  void committed(int bytes) {
    memory.give(bytes);
  }

  /** Gives back all that was taken for a call that will not be made. */
  public void release(String name, int bytes) {
    ended(name, bytes);
    committed(bytes);
  }

  /** Rests a queue whose call found no socket on this machine. */
  void pauseForShortage(String name, long monotonicNanos) {
    Usage queue = queue(name);
    queue.nextNanos = Math.max(queue.nextNanos, monotonicNanos + SHORTAGE_PAUSE_NANOS);
    sockets.noteShortage();
  }

  /** Returns what keeps a queue's timers from firing once they are due, or null. */
  public @Nullable String obstacle(String name, int bytes, boolean due, long monotonicNanos) {
    Usage queue = queue(name);
    if (!gateway.has(queue.transport)) {
      return "the transport '"
          + queue.transport
          + "' is not running on the node that owns this timer";
    }
    if (!due || free(name, bytes, monotonicNanos)) {
      return null;
    }
    if (!memory.hasRoom(bytes)) {
      return "the memory for calls is full on the node that owns this timer";
    }
    if (full(queue, bytes)) {
      return "its destination has as many calls in flight as it may";
    }
    return queue.limit.rate() > 0
        ? "its destination's rate limit"
        : "the node that owns this timer is short of file descriptors";
  }

  /** Returns when a queue that a rate limit has held back since the last call may go on. */
  public long pollWakeNanos() {
    long wake = wakeNanos;
    wakeNanos = Long.MAX_VALUE;
    return wake;
  }

  /** Forgets the queues that are at rest, but for a while not those that were prompt. */
  public void sweep(long monotonicNanos) {
    shared.sweep(monotonicNanos);
    boolean many = queues.size() > MAX_REMEMBERED;
    queues
        .values()
        .removeIf(
            queue ->
                queue.calls == 0
                    && queue.nextNanos <= monotonicNanos
                    && (many
                        || !queue.prompt
                        || monotonicNanos - queue.promptAtNanos > PROMPT_FOR_NANOS));
  }

  private void updateLimit(Usage queue, long monotonicNanos) {
    queue.limit = shared.claim(queue.destination, queue.configured, queue.calls, monotonicNanos);
    long version = shared.version(queue.destination);
    if (version != queue.ruleVersion) {
      // The wait that an earlier, lower rate began must not outlast it.
      queue.ruleVersion = version;
      long interval = queue.limit.rate() > 0 ? (long) (1e9 / queue.limit.rate()) : 0;
      queue.nextNanos = Math.min(queue.nextNanos, monotonicNanos + interval);
    }
  }

  private boolean full(Usage queue, int bytes) {
    if (queue.calls >= queue.limit.concurrency()) {
      return true;
    }
    if (lacks(sockets, 1) || lacks(memory, Math.max(bytes, memory.smallUpTo()))) {
      return true;
    }
    if (bytes <= memory.smallUpTo()
        && !queue.prompt
        && memory.smallRoom() < Math.min((long) HEADROOM_CALLS * bytes, memory.limit() / 8)) {
      memory.noteShortage();
      return true;
    }
    int alike = isLarge(bytes) ? queue.largeCalls : queue.calls - queue.largeCalls;
    return (queue.calls >= CROWDED_SHARE && crowded(sockets, 1))
        || (alike >= CROWDED_SHARE && crowded(memory, bytes));
  }

  private static boolean crowded(Budget budget, long amount) {
    boolean crowded = budget.isHalfFull(amount);
    if (crowded) {
      budget.noteShortage();
    }
    return crowded;
  }

  private static boolean lacks(Budget budget, long amount) {
    boolean room = budget.hasRoom(amount);
    if (!room) {
      budget.noteShortage();
    }
    return !room;
  }

  private Usage queue(String name) {
    Usage queue = queues.get(name);
    if (queue == null) {
      int space = name.lastIndexOf(' ');
      String transport = name.substring(0, space);
      String destination = Destination.ofQueue(name);
      // Every spelling of a server counts against the same limits.
      queue =
          queues.computeIfAbsent(
              transport + ' ' + destination,
              key -> new Usage(transport, destination, settings.limit(destination)));
      queues.put(name, queue);
    }
    return queue;
  }
}
