package dev.belfry.nats;

import dev.belfry.config.StartException;
import dev.belfry.nats.NatsException.Kind;
import io.nats.client.Connection;
import io.nats.client.Dispatcher;
import io.nats.client.Message;
import io.nats.client.api.ServerInfo;
import io.nats.client.impl.Headers;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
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
  private final String prefix;
  private final String inbox;
  private final Dialer dialer;
  private final AtomicLong nextRequest = new AtomicLong();
  private final Map<String, Waiter> waiters = new ConcurrentHashMap<>();
  private final List<Consumer<Boolean>> listeners = new CopyOnWriteArrayList<>();

  /** Each subscriber's place on the current link, if any. Guarded by {@code this}. */
  private final Map<Subscriber, io.nats.client.@Nullable Subscription> subscribers =
      new HashMap<>();

  private volatile @Nullable Link link;
  private volatile ServerInfo server = ServerInfo.EMPTY_INFO;

  private Nats(Vertx vertx, NatsSettings settings, String clusterName, String role) {
    this.vertx = vertx;
    this.prefix = "belfry." + clusterName + ".";
    this.inbox = newInbox() + ".";
    this.dialer = new Dialer(vertx, settings, prefix + role, this::attach, this::detach);
  }

  /**
   * Connects, trying for a few seconds. Fails with a {@link StartException} that says what to do.
   *
   * @param role what the connection is for, such as "data"; shown in logs and NATS's monitoring
   */
  public static Future<Nats> connect(
      Vertx vertx, NatsSettings settings, String clusterName, String role) {
    Nats nats = new Nats(vertx, settings, clusterName, role);
    return Future.fromCompletionStage(nats.dialer.start(), vertx.getOrCreateContext()).map(nats);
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
  public synchronized Subscription subscribe(String subject, Consumer<NatsMessage> handler) {
    Subscriber subscriber = new Subscriber(subject, handler, vertx.getOrCreateContext());
    Link current = link;
    subscribers.put(subscriber, current == null ? null : subscriber.subscribeOn(current));
    return subscriber;
  }

  /** JetStream, over this connection. */
  public JetStream jetStream() {
    return new JetStream(this);
  }

  /** Sends what is queued, waiting a second at most, then disconnects for good. */
  public Future<Void> close() {
    listeners.clear();
    return Future.fromCompletionStage(dialer.stop(), vertx.getOrCreateContext());
  }

  private @Nullable NatsException send(
      String subject, @Nullable String replyTo, Map<String, String> headers, byte[] body) {
    Link current = link;
    if (current == null) {
      return notConnected();
    }
    try {
      current.connection.publish(subject, replyTo, toHeaders(headers), body);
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
    NatsMessage answer = convert(message);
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

  private static @Nullable Headers toHeaders(Map<String, String> headers) {
    if (headers.isEmpty()) {
      return null;
    }
    Headers converted = new Headers();
    headers.forEach((name, value) -> converted.put(name, value));
    return converted;
  }

  private static NatsMessage convert(Message message) {
    Map<String, String> headers =
        message.hasHeaders() ? firstValues(message.getHeaders()) : Map.of();
    int status = message.isStatusMessage() ? message.getStatus().getCode() : 0;
    byte[] body = message.getData();
    return new NatsMessage(
        message.getSubject(), message.getReplyTo(), headers, status, body == null ? EMPTY : body);
  }

  private static Map<String, String> firstValues(Headers headers) {
    Map<String, String> values = new HashMap<>();
    headers.forEach((name, all) -> values.put(name, all.get(0)));
    return values;
  }

  private final class Subscriber implements Subscription {
    private final String subject;
    private final Consumer<NatsMessage> handler;
    private final Context context;
    private final AtomicInteger backlog = new AtomicInteger();
    private volatile boolean closed;

    Subscriber(String subject, Consumer<NatsMessage> handler, Context context) {
      this.subject = subject;
      this.handler = handler;
      this.context = context;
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
      NatsMessage converted = convert(message);
      context.runOnContext(
          ignored -> {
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
