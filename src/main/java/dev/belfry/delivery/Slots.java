package dev.belfry.delivery;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a call to a destination may start now. A slot is taken before the attempt is
 * logged, so waiting for one costs no attempt. Timer thread only.
 *
 * <p>The node as a whole has a bound too. Once half of it is in use, each destination gets only a
 * small share, so that a few dozen hung receivers cannot take every slot.
 */
public final class Slots {
  static final int MAX_CALLS = 8_192;
  static final long MAX_BYTES = 64L << 20;
  private static final int CROWDED_SHARE = 2;

  /** How far ahead of its even pace a rate-limited destination may run. */
  private static final long BURST_NANOS = 10_000_000;

  private final DeliverySettings settings;
  private final Courier courier;
  private final Map<String, Line> lines = new HashMap<>();
  private int calls;
  private long bytes;
  private long wakeNanos = Long.MAX_VALUE;

  private static final class Line {
    final String transport;
    final DeliverySettings.Limit limit;
    int calls;
    long nextNanos = Long.MIN_VALUE;

    Line(String transport, DeliverySettings.Limit limit) {
      this.transport = transport;
      this.limit = limit;
    }
  }

  public Slots(DeliverySettings settings, Courier courier) {
    this.settings = settings;
    this.courier = courier;
  }

  /** Returns whether {@link #take} may be called for this line now. */
  public boolean free(String name, long ticksNanos) {
    Line line = line(name);
    if (full(line) || !courier.has(line.transport)) {
      return false;
    }
    if (line.nextNanos > ticksNanos + BURST_NANOS) {
      wakeNanos = Math.min(wakeNanos, line.nextNanos - BURST_NANOS);
      return false;
    }
    return true;
  }

  public void take(String name, int weight, long ticksNanos) {
    Line line = line(name);
    line.calls++;
    calls++;
    bytes += weight;
    if (line.limit.rate() > 0) {
      line.nextNanos = Math.max(line.nextNanos, ticksNanos) + (long) (1e9 / line.limit.rate());
    }
  }

  public void release(String name, int weight) {
    line(name).calls--;
    calls--;
    bytes -= weight;
  }

  /** Returns what keeps a line's timers from firing once they are due, or null. */
  public @Nullable String obstacle(String name, boolean due, long ticksNanos) {
    Line line = line(name);
    if (!courier.has(line.transport)) {
      return "the transport '"
          + line.transport
          + "' is not running on the node that owns this timer";
    }
    if (!due || free(name, ticksNanos)) {
      return null;
    }
    return full(line)
        ? "its destination has as many calls in flight as it may"
        : "its destination's rate limit";
  }

  /** Returns when a line that a rate limit has held back since the last call may go on. */
  public long pollWakeNanos() {
    long wake = wakeNanos;
    wakeNanos = Long.MAX_VALUE;
    return wake;
  }

  /** Forgets the lines that are at rest. */
  public void sweep(long ticksNanos) {
    lines.values().removeIf(line -> line.calls == 0 && line.nextNanos <= ticksNanos);
  }

  private boolean full(Line line) {
    boolean crowded = calls >= MAX_CALLS / 2 || bytes >= MAX_BYTES / 2;
    return line.calls >= line.limit.concurrency()
        || (crowded && line.calls >= CROWDED_SHARE)
        || calls >= MAX_CALLS
        || bytes >= MAX_BYTES;
  }

  private Line line(String name) {
    Line line = lines.get(name);
    if (line == null) {
      int space = name.lastIndexOf(' ');
      line = new Line(name.substring(0, space), settings.limit(name.substring(space + 1)));
      lines.put(name, line);
    }
    return line;
  }
}
