package dev.belfry.nats;

import dev.belfry.config.StartException;
import dev.belfry.nats.NatsException.Kind;
import io.nats.client.Connection;
import io.nats.client.Dispatcher;
import io.nats.client.Message;
import io.nats.client.api.ServerInfo;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One connection to NATS that comes back by itself, with its subscriptions, until it is closed.
 *
 * <p>Any thread may call, and none is blocked. Futures, handlers and listeners run on the Vert.x
 * context of whoever asked for them. Nothing is buffered across an outage: what cannot be sent now
 * fails now, so that a stale message never surprises anyone later.
 */
public final class Nats {
  /** Messages that may wait for one subscription's context. More are dropped, as NATS would. */
  private static final int MAX_BACKLOG = 65_536;

  private static final int STATUS_NO_RESPONDERS = 503;

  private static final byte[] EMPTY = {};

  /** Ends a subscription, or removes a listener. */
  public interface Subscription {
    void close();
  }

  private record Waiter(Promise<NatsMessage> promise, long timer, String subject) {}

  private record Link(Connection connection, Dispatcher dispatcher) {}

  private final Vertx vertx;
  private final NatsSettings settings;
  private final String clusterName;
  private final String prefix;
  private final String inbox;
  private final Reconnector reconnector;

  private final ServerFailover failover = new ServerFailover(this);
  private final AtomicLong nextRequest = new AtomicLong();
  private final Map<String, Waiter> waiters = new ConcurrentHashMap<>();
  private final List<Consumer<Boolean>> listeners = new CopyOnWriteArrayList<>();

  /** Each subscriber's subscription on the current connection, if any. Guarded by {@code this}. */
  private final Map<Subscriber, io.nats.client.@Nullable Subscription> subscribers =
      new HashMap<>();

  private volatile @Nullable Link link;
  private volatile ServerInfo server = ServerInfo.EMPTY_INFO;

  private Nats(Vertx vertx, NatsSettings settings, String clusterName, String role) {
    this.vertx = vertx;
    this.settings = settings;
    this.clusterName = clusterName;
    this.prefix = "belfry." + clusterName + ".";
    this.inbox = newInbox() + ".";
    this.reconnector = new Reconnector(vertx, settings, prefix + role, this::attach, this::detach);
  }

  /**
   * Prepares a connection, which may be closed while {@link #start} still waits.
   *
   * @param role what the connection is for, such as "data"; shown in logs and NATS's monitoring
   */
  public static Nats prepare(Vertx vertx, NatsSettings settings, String clusterName, String role) {
    return new Nats(vertx, settings, clusterName, role);
  }

  /** Prepares a connection and starts it. */
  public static Future<Nats> connect(
      Vertx vertx, NatsSettings settings, String clusterName, String role) {
    return prepare(vertx, settings, clusterName, role).start();
  }

  /**
   * Connects, waiting for a server that is away. Wrong credentials or TLS settings fail at once,
   * with a {@link StartException} that says what to do.
   */
  public Future<Nats> start() {
    return Future.fromCompletionStage(reconnector.start(), vertx.getOrCreateContext()).map(this);
  }

  /** How long a start may wait for NATS, or null for no limit. */
  public @Nullable Duration startTimeout() {
    return settings.startTimeout();
  }

  /**
   * Opens another connection, which keeps to the server on which this one's JetStream works. One
   * that never uses JetStream could not tell that its server is cut off from the others.
   */
  public Future<Nats> connectCompanion(String role) {
    return prepareCompanion(role).start();
  }

  public Nats prepareCompanion(String role) {
    Nats companion = new Nats(vertx, settings, clusterName, role);
    companion.reconnector.prefer(url());
    failover.lead(companion);
    return companion;
  }

  /**
   * Prepares a connection that only shows whether another server works. Its troubles are not
   * logged.
   */
  public Nats prepareSpare(String role) {
    Nats spare = new Nats(vertx, settings, clusterName, role);
    spare.reconnector.beQuiet();
    return spare;
  }

  /** Moves this connection and its companions to the server of another. */
  public void moveAllBeside(Nats other, String reason) {
    failover.moveAll(other, reason);
  }

  /** Moves to the next server in turn. */
  public void moveOn(String reason) {
    reconnector.move(null, reason);
  }

  public boolean sharesServerWith(Nats other) {
    return server.getServerId().equals(other.server.getServerId());
  }

  /**
   * Tells the listener, on any thread, why JetStream keeps failing, and null when it works again.
   */
  public void onJetStreamProblem(Consumer<@Nullable String> listener) {
    failover.onProblem(listener);
  }

  /** The subject {@code belfry.<cluster name>.<suffix>}. */
  public String subject(String suffix) {
    return prefix + suffix;
  }

  /** A subject that nobody else uses, for replies. */
  public String newInbox() {
    return subject("inbox." + UUID.randomUUID().toString().replace("-", ""));
  }

  public boolean connected() {
    return link != null;
  }

  /** The most that headers and body together may take, as the last server said. */
  public int maxPayload() {
    return (int) Math.min(server.getMaxPayload(), Integer.MAX_VALUE);
  }

  /** Whether the last server is configured as one of a cluster, whether or not the rest are up. */
  public boolean clustered() {
    String cluster = server.getCluster();
    return cluster != null && !cluster.isEmpty();
  }

  /** Whether the last server goes on counting the messages that a rollup has dropped as stored. */
  public boolean miscountsStorage() {
    return server.isOlderThanVersion("2.9.15");
  }

  /** Tells the listener false when the connection is lost, and true when it is back. */
  public Subscription onConnectionChange(Consumer<Boolean> listener) {
    Context context = vertx.getOrCreateContext();
    Consumer<Boolean> onContext = up -> context.runOnContext(ignored -> listener.accept(up));
    listeners.add(onContext);
    return () -> listeners.remove(onContext);
  }

  /** Sends at most once. False if it surely was not sent. The body must not change afterwards. */
  public boolean publish(String subject, byte[] body) {
    return publish(subject, null, Map.of(), body);
  }

  /** Like {@link #publish(String, byte[])}, with a subject for replies and headers. */
  public boolean publish(
      String subject, @Nullable String replyTo, Map<String, String> headers, byte[] body) {
    return send(subject, replyTo, headers, body) == null;
  }

  /** Sends a request and gives the first answer, or fails with a {@link NatsException}. */
  public Future<NatsMessage> request(
      String subject, Map<String, String> headers, byte[] body, long timeoutMillis) {
    Promise<NatsMessage> promise = ((ContextInternal) vertx.getOrCreateContext()).promise();
    if (!connected()) {
      promise.fail(notConnected());
      return promise.future();
    }
    String replyTo = inbox + nextRequest.incrementAndGet();
    long timer =
        vertx.setTimer(
            Math.max(1, timeoutMillis),
            id -> {
              waiters.remove(replyTo);
              promise.tryFail(
                  new NatsException(
                      Kind.TIMEOUT,
                      "NATS gave no answer on " + subject + " within " + timeoutMillis + " ms"));
            });
    waiters.put(replyTo, new Waiter(promise, timer, subject));
    NatsException refusal = send(subject, replyTo, headers, body);
    if (refusal != null) {
      fail(replyTo, refusal);
    }
    return promise.future();
  }

  /** Completes once the server has seen all that was published or subscribed to before. */
  public Future<Void> flush(long timeoutMillis) {
    // The server handles one connection in order, and itself answers a request that nobody hears.
    return request(subject("flush"), Map.of(), EMPTY, timeoutMillis)
        .transform(
            result ->
                result.succeeded() || NatsException.is(result.cause(), Kind.NO_RESPONDERS)
                    ? Future.succeededFuture()
                    : Future.failedFuture(result.cause()));
  }

  /** Hands the subject's messages to the handler in order, status messages among them. */
  public Subscription subscribe(String subject, Consumer<NatsMessage> handler) {
    Context context = vertx.getOrCreateContext();
    return add(
        new Subscriber(subject, handler, task -> context.runOnContext(ignored -> task.run())));
  }

  /** The same on the client's own thread, which the handler must not hold up. */
  public Subscription subscribeDirectly(String subject, Consumer<NatsMessage> handler) {
    return add(new Subscriber(subject, handler, Runnable::run));
  }

  private synchronized Subscription add(Subscriber subscriber) {
    Link current = link;
    subscribers.put(subscriber, current == null ? null : subscriber.subscribeOn(current));
    return subscriber;
  }

  /** JetStream, over this connection. */
  public JetStream jetStream() {
    return new JetStream(this, failover);
  }

  /** Sends what is queued, waiting a second at most, then disconnects for good. */
  public Future<Void> close() {
    listeners.clear();
    failover.companions().forEach(companion -> companion.reconnector.abandonStart());
    return Future.fromCompletionStage(reconnector.stop(), vertx.getOrCreateContext());
  }

  ServerInfo server() {
    return server;
  }

  void move(@Nullable String url, String reason) {
    reconnector.move(url, reason);
  }

  @Nullable String url() {
    Link current = link;
    return current == null ? null : current.connection.getConnectedUrl();
  }

  private @Nullable NatsException send(
      String subject, @Nullable String replyTo, Map<String, String> headers, byte[] body) {
    Link current = link;
    if (current == null) {
      return notConnected();
    }
    try {
      current.connection.publish(subject, replyTo, Conversions.toHeaders(headers), body);
      return null;
    } catch (IllegalArgumentException e) {
      return new NatsException(Kind.INVALID, "NATS cannot take this message: " + e.getMessage());
    } catch (IllegalStateException e) {
      return notConnected();
    }
  }

  private static NatsException notConnected() {
    return new NatsException(Kind.NOT_SENT, "NATS is unreachable");
  }

  private void attach(Connection connection) {
    Link fresh = new Link(connection, connection.createDispatcher());
    fresh.dispatcher.subscribe(inbox + "*", this::answered);
    server = connection.getServerInfo();
    synchronized (this) {
      subscribers.replaceAll((subscriber, stale) -> subscriber.subscribeOn(fresh));
      link = fresh;
    }
    listeners.forEach(listener -> listener.accept(true));
  }

  private void detach() {
    link = null;
    listeners.forEach(listener -> listener.accept(false));
    var lost = new NatsException(Kind.TIMEOUT, "The connection to NATS was lost before the answer");
    waiters.keySet().forEach(replyTo -> fail(replyTo, lost));
  }

  private void answered(Message message) {
    Waiter waiter = waiters.remove(message.getSubject());
    if (waiter == null) {
      return;
    }
    NatsMessage answer = Conversions.toMessage(message);
    if (answer.status() == STATUS_NO_RESPONDERS) {
      waiter.promise.tryFail(
          new NatsException(Kind.NO_RESPONDERS, "Nothing on NATS answers " + waiter.subject));
    } else {
      waiter.promise.tryComplete(answer);
    }
    vertx.cancelTimer(waiter.timer);
  }

  private void fail(String replyTo, NatsException failure) {
    Waiter waiter = waiters.remove(replyTo);
    if (waiter != null) {
      waiter.promise.tryFail(failure);
      vertx.cancelTimer(waiter.timer);
    }
  }

  private final class Subscriber implements Subscription {
    private final String subject;
    private final Consumer<NatsMessage> handler;
    private final Executor executor;
    private final AtomicInteger backlog = new AtomicInteger();
    private volatile boolean closed;

    Subscriber(String subject, Consumer<NatsMessage> handler, Executor executor) {
      this.subject = subject;
      this.handler = handler;
      this.executor = executor;
    }

    io.nats.client.@Nullable Subscription subscribeOn(Link target) {
      try {
        return target.dispatcher.subscribe(subject, this::received);
      } catch (IllegalStateException closedMeanwhile) {
        return null; // The next link subscribes again.
      }
    }

    private void received(Message message) {
      if (closed || backlog.get() >= MAX_BACKLOG) {
        return;
      }
      backlog.incrementAndGet();
      NatsMessage converted = Conversions.toMessage(message);
      executor.execute(
          () -> {
            backlog.decrementAndGet();
            if (!closed) {
              handler.accept(converted);
            }
          });
    }

    @Override
    public void close() {
      closed = true;
      synchronized (Nats.this) {
        var subscription = subscribers.remove(this);
        Link current = link;
        if (subscription != null && current != null) {
          try {
            current.dispatcher.unsubscribe(subscription);
          } catch (IllegalStateException closedMeanwhile) {
            // The subscription ended with its connection.
          }
        }
      }
    }
  }
}
