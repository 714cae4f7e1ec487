package dev.belfry.skyring;

import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import dev.belfry.nats.NatsMessage;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A bounded queue of events, which any thread fills and one thread sends.
 *
 * <p>Most clusters have no subscriber, and three messages for every timer would cost them more than
 * replication does. So the first of each run of events goes out as a request. If NATS says that
 * nobody is subscribed, nobody was when the others happened, and they are dropped unwritten.
 */
final class EventPublisher {

  private static final Logger LOG = LoggerFactory.getLogger(EventPublisher.class);
  private static final long FLUSH_TIMEOUT_MILLIS = 1000;
  private static final long WARNING_INTERVAL_MILLIS = 60_000;

  private final Nats nats;
  private final String node;
  private final long maxQueuedBytes;
  private final Queue<Event> queue = new ConcurrentLinkedQueue<>();
  private final AtomicLong queuedBytes = new AtomicLong();
  private final AtomicLong dropped = new AtomicLong();
  private long nextWarningMillis;

  EventPublisher(Nats nats, String node, long maxQueuedBytes) {
    this.maxQueuedBytes = maxQueuedBytes;
    this.nats = nats;
    this.node = node;
  }

  /** Never blocks. Returns whether the queue was empty, so that its sender may need waking. */
  boolean offer(Event event) {
    long before = queuedBytes.getAndAdd(event.weightBytes());
    if (before > maxQueuedBytes) {
      queuedBytes.addAndGet(-event.weightBytes());
      dropped.incrementAndGet();
    } else {
      queue.add(event);
    }
    return before == 0;
  }

  boolean idle() {
    return queuedBytes.get() == 0;
  }

  /** Sends what is queued now, and waits until NATS has it. */
  void sendQueued() throws InterruptedException {
    List<Event> events = new ArrayList<>();
    long bytes = 0;
    for (Event event = queue.poll(); event != null; event = queue.poll()) {
      events.add(event);
      bytes += event.weightBytes();
    }
    for (int start = 0, end = 0; start < events.size(); start = end) {
      String subject = events.get(start).subject();
      while (end < events.size() && events.get(end).subject().equals(subject)) {
        end++;
      }
      send(events.subList(start, end));
    }
    queuedBytes.addAndGet(-bytes);
    warnOfDrops();
  }

  /** Sends events that share a subject, and returns whether anybody may have heard them. */
  boolean send(List<Event> run) throws InterruptedException {
    String subject = run.get(0).subject();
    Future<NatsMessage> probe =
        nats.request(subject, Map.of(), run.get(0).encode(node), FLUSH_TIMEOUT_MILLIS);
    if (!flush() || NatsException.is(probe.cause(), NatsException.Kind.NO_RESPONDERS)) {
      return false;
    }
    for (Event event : run.subList(1, run.size())) {
      if (!nats.publish(subject, event.encode(node))) {
        dropped.incrementAndGet();
      }
    }
    return flush();
  }

  private boolean flush() throws InterruptedException {
    try {
      nats.flush(FLUSH_TIMEOUT_MILLIS).toCompletionStage().toCompletableFuture().get();
      return true;
    } catch (ExecutionException outage) {
      return false; // The connection reports its own failures.
    }
  }

  private void warnOfDrops() {
    long nowMillis = System.currentTimeMillis();
    if (dropped.get() > 0 && nowMillis >= nextWarningMillis) {
      nextWarningMillis = nowMillis + WARNING_INTERVAL_MILLIS;
      LOG.warn(
          "Dropped {} events that NATS could not take in time; no timer is affected",
          dropped.getAndSet(0));
    }
  }
}
