package dev.belfry.skyring;

import dev.belfry.config.Key;
import dev.belfry.nats.Nats;
import dev.belfry.spi.Outcome;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.TimerListener;
import dev.belfry.timer.command.Timers;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Publishes Skyring's events, at most once. The timer thread only adds to a queue; a thread of this
 * class's own does the rest, and sleeps when there is nothing to do.
 */
public final class SkyringEvents implements TimerListener {
  public static final Key<Boolean> ENABLED =
      Key.flag("nats:events", true, "Publish Skyring's events on skyring:events and skyring:node.");
  public static final List<Key<?>> KEYS = List.of(ENABLED);

  /** Lets events gather, so that a busy node makes few round trips. */
  private static final long LINGER_MILLIS = 20;

  private static final long CLOSE_TIMEOUT_MILLIS = 2000;

  private final Vertx vertx;
  private final Nats nats;
  private final EventPublisher publisher;
  private final Thread sender = new Thread(this::run, "belfry-events");
  private final Set<Integer> released = ConcurrentHashMap.newKeySet();

  /** Set between {@link #ready} and {@link #stopping}, when a release means a rebalance. */
  private volatile @Nullable Timers serving;

  private volatile boolean closed;

  private SkyringEvents(Vertx vertx, Nats nats, String node, long maxQueuedBytes) {
    this.vertx = vertx;
    this.nats = nats;
    this.publisher = new EventPublisher(nats, node, maxQueuedBytes);
  }

  /**
   * Starts publishing, with {@code recover}.
   *
   * @param nats a connection for events alone, so that they never queue before a timer's data; it
   *     is closed with this
   * @param node this node's identity
   */
  public static SkyringEvents start(Vertx vertx, Nats nats, String node, long maxQueuedBytes) {
    SkyringEvents events = new SkyringEvents(vertx, nats, node, maxQueuedBytes);
    events.sender.setDaemon(true);
    events.sender.start();
    events.publish(Event.of(Event.Type.RECOVER, null));
    return events;
  }

  /** Says that the node has started. */
  public void ready(Timers timers) {
    serving = timers;
    publish(Event.of(Event.Type.READY, null));
  }

  /** Says that the node is about to hand over all that it holds. */
  public void stopping() {
    serving = null;
    publish(Event.of(Event.Type.PURGE, null));
  }

  /** Sends {@code shutdown} and what is queued before it, within a deadline. */
  public Future<Void> close() {
    closed = true;
    return vertx
        .<Void>executeBlocking(
            () -> {
              LockSupport.unpark(sender);
              sender.join(CLOSE_TIMEOUT_MILLIS);
              sender.interrupt();
              sender.join();
              return null;
            },
            false)
        .eventually(nats::close);
  }

  @Override
  public void created(Timer timer) {
    publish(Event.of(Event.Type.CREATE, timer));
  }

  @Override
  public void cancelled(Timer timer) {
    // To Skyring's subscribers a replacement is only a create.
    if (timer.state() == State.CANCELLED) {
      publish(Event.of(Event.Type.CANCEL, timer));
    }
  }

  @Override
  public void edited(Timer old, Timer timer) {
    if (!old.spec().equals(timer.spec()) || old.paused() == timer.paused()) {
      created(timer);
    }
    if (old.paused() != timer.paused()) {
      publish(Event.of(timer.paused() ? Event.Type.PAUSE : Event.Type.RESUME, timer));
    }
  }

  @Override
  public void started(Timer timer, long nowMillis) {
    publish(new Event(Event.Type.EXECUTE, timer, nowMillis, null));
  }

  @Override
  public void finished(Timer timer, Outcome outcome) {
    if (outcome.kind() == Outcome.Kind.DELIVERED) {
      publish(Event.of(Event.Type.SUCCESS, timer));
    } else if (timer.state() == State.DEAD || timer.firing().attempts() == 0) {
      // They take a failure as final: the timer is dead, or its series has moved on.
      publish(new Event(Event.Type.FAIL, timer, 0, outcome));
    }
  }

  @Override
  public void released(int partition) {
    if (serving != null) {
      released.add(partition);
      LockSupport.unpark(sender);
    }
  }

  private void publish(Event event) {
    if (publisher.offer(event)) {
      LockSupport.unpark(sender);
    }
  }

  private void run() {
    try {
      Evictions evictions = null;
      while (!closed) {
        Thread.sleep(LINGER_MILLIS);
        publisher.sendQueued();
        evictions = evictions == null ? announceRebalance() : continued(evictions);
        // Asked last, because any wait above may have used up a wake-up.
        if (evictions == null && publisher.idle() && released.isEmpty() && !closed) {
          LockSupport.park(this);
        }
      }
      publisher.sendQueued();
      publisher.send(List.of(Event.of(Event.Type.SHUTDOWN, null)));
    } catch (InterruptedException pastTheDeadline) {
      Thread.currentThread().interrupt();
    }
  }

  private @Nullable Evictions announceRebalance() {
    Timers timers = serving;
    Set<Integer> partitions = Set.copyOf(released);
    released.removeAll(partitions);
    if (timers == null || partitions.isEmpty()) {
      return null;
    }
    publish(Event.of(Event.Type.REBALANCE, null));
    return new Evictions(timers, partitions, System.currentTimeMillis());
  }

  /** Sends one page, and gives up the walk if nobody listens. */
  private @Nullable Evictions continued(Evictions evictions) throws InterruptedException {
    List<Event> page = evictions.nextPage();
    boolean wanted = page.isEmpty() || publisher.send(page);
    return wanted && !evictions.done() && serving != null ? evictions : null;
  }
}
