package dev.belfry.cluster.vertx;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.cluster.vertx.SharedStore.Entry;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import dev.belfry.nats.NatsException.Kind;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.shareddata.Lock;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.UnaryOperator;

/**
 * Cluster-wide locks. A held lock is an entry in the {@link SharedStore} that names its node. State
 * lives on the {@link ManagerContext}.
 *
 * <p>A waiter takes over the lock of a node that is no member and does not answer on NATS either.
 * Membership alone would not do: a node that has only just joined may be unknown here.
 */
final class Locks {
  /** A release is announced, so this only matters when an announcement or a holder is lost. */
  private static final long RETRY_MILLIS = 500;

  private static final long PING_TIMEOUT_MILLIS = 1_000;

  private final ManagerContext loop;
  private final Nats nats;
  private final SharedStore store;
  private final String self;
  private final NodeDirectory directory;
  private final String releasedSubject;
  private final Set<Claim> waiting = new LinkedHashSet<>();
  private final List<Nats.Subscription> subscriptions = new ArrayList<>();
  private long claims;
  private boolean stopped;

  Locks(ManagerContext loop, Nats nats, SharedStore store, String self, NodeDirectory directory) {
    this.loop = loop;
    this.nats = nats;
    this.store = store;
    this.self = self;
    this.directory = directory;
    this.releasedSubject = nats.subject("locks.v1.released");
  }

  void start() {
    subscriptions.add(
        nats.subscribe(releasedSubject, message -> wake(new String(message.body(), UTF_8))));
    subscriptions.add(
        nats.subscribe(
            pingSubject(self),
            ping -> {
              if (ping.replyTo() != null) {
                nats.publish(ping.replyTo(), new byte[0]);
              }
            }));
  }

  void stop() {
    stopped = true;
    subscriptions.forEach(Nats.Subscription::close);
    List.copyOf(waiting)
        .forEach(claim -> claim.giveUp("The node stopped while waiting to get lock"));
  }

  Future<Lock> acquire(String name, long timeoutMillis) {
    Claim claim = new Claim("lock." + SharedStore.token(name), timeoutMillis);
    waiting.add(claim);
    claim.attempt();
    return claim.granted.future();
  }

  private void wake(String subject) {
    waiting.stream()
        .filter(claim -> claim.subject.equals(subject))
        .toList()
        .forEach(Claim::attempt);
  }

  private Future<Boolean> isDead(Entry holder) {
    String text = holder.value().toString();
    String nodeId = text.substring(0, text.indexOf(' '));
    if (directory.contains(nodeId)) {
      return Future.succeededFuture(false);
    }
    return nats.request(pingSubject(nodeId), Map.of(), new byte[0], PING_TIMEOUT_MILLIS)
        .map(false)
        .otherwise(failure -> nats.connected() && !NatsException.is(failure, Kind.NOT_SENT));
  }

  private String pingSubject(String nodeId) {
    return nats.subject("locks.v1.ping." + nodeId);
  }

  /** One request for a lock, and then the lock itself. */
  private final class Claim implements Lock {
    final String subject;
    final Promise<Lock> granted = Promise.promise();
    private final Optional<Entry> mine =
        Optional.of(new Entry(Buffer.buffer(self + " " + ++claims)));
    private final long startNanos = System.nanoTime();
    private final long timeoutMillis;
    private final AtomicBoolean released = new AtomicBoolean();
    private long timer = -1;
    private boolean trying;
    private boolean wokenMeanwhile;

    /** Whether a write failed in a way that may have left the lock in this claim's name. */
    private boolean inDoubt;

    Claim(String subject, long timeoutMillis) {
      this.subject = subject;
      this.timeoutMillis = timeoutMillis;
    }

    /** The timeout is checked between attempts, so that even a timeout of 0 gets a free lock. */
    void attempt() {
      wokenMeanwhile = trying;
      if (trying) {
        return;
      }
      trying = true;
      loop.cancel(timer);
      takeFrom(Optional.empty())
          .compose(
              holder ->
                  holder.equals(mine)
                      ? Future.succeededFuture(holder)
                      : isDead(holder.orElseThrow())
                          .compose(
                              dead -> dead ? takeFrom(holder) : Future.succeededFuture(holder)))
          .onComplete(this::attempted);
    }

    /** Takes the lock if it is free or with that holder, and gives the holder afterwards. */
    private Future<Optional<Entry>> takeFrom(Optional<Entry> holder) {
      UnaryOperator<Optional<Entry>> take = now -> now.isEmpty() || now.equals(holder) ? mine : now;
      return store.update(subject, take).map(take);
    }

    private void attempted(AsyncResult<Optional<Entry>> holder) {
      trying = false;
      inDoubt |= holder.failed();
      long leftMillis =
          timeoutMillis - TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos);
      if (stopped) {
        giveUp("The node stopped while waiting to get lock");
      } else if (mine.equals(holder.result())) {
        waiting.remove(this);
        granted.tryComplete(this);
      } else if (leftMillis <= 0) {
        giveUp(
            "Timed out waiting to get lock"
                + (holder.failed() ? ": " + holder.cause().getMessage() : ""));
      } else {
        timer =
            loop.schedule(wokenMeanwhile ? 0 : Math.min(leftMillis, RETRY_MILLIS), this::attempt);
      }
    }

    void giveUp(String reason) {
      waiting.remove(this);
      loop.cancel(timer);
      granted.tryFail(reason);
      if (inDoubt) {
        release();
      }
    }

    @Override
    public void release() {
      if (released.compareAndSet(false, true)) {
        loop.run(this::free);
      }
    }

    /** Tries until it works: while this node lives, nobody else may free the lock. */
    private void free() {
      if (!stopped) {
        store
            .update(subject, holder -> holder.equals(mine) ? Optional.empty() : holder)
            .onSuccess(before -> nats.publish(releasedSubject, subject.getBytes(UTF_8)))
            .onFailure(failure -> loop.schedule(RETRY_MILLIS, this::free));
      }
    }
  }
}
