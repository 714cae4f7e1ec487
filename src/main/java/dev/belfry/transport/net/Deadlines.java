package dev.belfry.transport.net;

import io.vertx.core.Context;
import io.vertx.core.internal.ContextInternal;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Many time limits of one length, on one Vert.x timer. As all are equally long they expire in the
 * order they were added, so a linked list does: adding and cancelling take constant time, and the
 * timer is set about once for each length, however many entries come and go. The rare entry with a
 * length of its own gets a timer of its own.
 *
 * <p>Thread-safe. Each entry is either cancelled or expires, never both.
 */
public final class Deadlines<T> {
  private static final long NO_TIMER = -1;

  private final ContextInternal context;
  private final long lengthNanos;
  private final Consumer<T> onExpiry;

  private final Map<Ticket<T>, Long> ownTimers = new LinkedHashMap<>();
  private @Nullable Ticket<T> oldest;
  private @Nullable Ticket<T> newest;
  private int size;
  private long timer = NO_TIMER;

  /** An entry's place in the list. */
  public static final class Ticket<T> {
    private final T value;
    private final long dueNanos;
    private @Nullable Ticket<T> older;
    private @Nullable Ticket<T> newer;
    private boolean listed = true;

    private Ticket(T value, long dueNanos) {
      this.value = value;
      this.dueNanos = dueNanos;
    }
  }

  /** Makes a list whose entries are passed to {@code onExpiry}, on the context, when time is up. */
  public Deadlines(Context context, Duration length, Consumer<T> onExpiry) {
    this.context = (ContextInternal) context;
    this.lengthNanos = length.toNanos();
    this.onExpiry = onExpiry;
  }

  public synchronized Ticket<T> add(T value) {
    Ticket<T> ticket = new Ticket<>(value, System.nanoTime() + lengthNanos);
    if (newest == null) {
      oldest = ticket;
    } else {
      newest.newer = ticket;
      ticket.older = newest;
    }
    newest = ticket;
    size++;
    arm();
    return ticket;
  }

  /** Adds an entry whose time limit is this one, if there is one. */
  public synchronized Ticket<T> add(T value, @Nullable Duration length) {
    if (length == null) {
      return add(value);
    }
    Ticket<T> ticket = new Ticket<>(value, System.nanoTime() + length.toNanos());
    ticket.listed = false;
    long ownTimer =
        context.setTimer(
            length.toMillis() + 1,
            id -> {
              if (cancel(ticket)) {
                onExpiry.accept(value);
              }
            });
    ownTimers.put(ticket, ownTimer);
    return ticket;
  }

  /** Returns false if the entry has already expired or been cancelled. */
  public synchronized boolean cancel(@Nullable Ticket<T> ticket) {
    if (ticket == null || !ticket.listed) {
      Long ownTimer = ownTimers.remove(ticket);
      if (ownTimer != null) {
        context.owner().cancelTimer(ownTimer);
      }
      return ownTimer != null;
    }
    if (ticket.older == null) {
      oldest = ticket.newer;
    } else {
      ticket.older.newer = ticket.newer;
    }
    if (ticket.newer == null) {
      newest = ticket.older;
    } else {
      ticket.newer.older = ticket.older;
    }
    ticket.older = null;
    ticket.newer = null;
    ticket.listed = false;
    size--;
    return true;
  }

  public synchronized int size() {
    return size + ownTimers.size();
  }

  /** Cancels every entry, passing each to the action, and then the timer. */
  public void clear(Consumer<T> action) {
    for (T value = poll(true); value != null; value = poll(true)) {
      action.accept(value);
    }
    synchronized (this) {
      context.owner().cancelTimer(timer);
      timer = NO_TIMER;
      arm();
    }
  }

  private synchronized @Nullable T poll(boolean evenIfNotDue) {
    Ticket<T> ticket = oldest;
    if (ticket == null && evenIfNotDue && !ownTimers.isEmpty()) {
      ticket = ownTimers.keySet().iterator().next();
    }
    if (ticket == null || (!evenIfNotDue && ticket.dueNanos - System.nanoTime() > 0)) {
      return null;
    }
    cancel(ticket);
    return ticket.value;
  }

  private void arm() {
    if (timer == NO_TIMER && oldest != null) {
      long millis = TimeUnit.NANOSECONDS.toMillis(oldest.dueNanos - System.nanoTime());
      timer = context.setTimer(Math.max(0, millis) + 1, id -> expire());
    }
  }

  private void expire() {
    try {
      for (T value = poll(false); value != null; value = poll(false)) {
        onExpiry.accept(value);
      }
    } finally {
      synchronized (this) {
        timer = NO_TIMER;
        arm();
      }
    }
  }
}
