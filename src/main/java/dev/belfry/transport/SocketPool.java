package dev.belfry.transport;

import dev.belfry.spi.Outcome;
import dev.belfry.spi.TransportContext;
import dev.belfry.transport.Endpoint.Server;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.util.ReferenceCountUtil;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.net.ClientSSLOptions;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs exchanges on kept-alive connections, one at a time on each, under one deadline that covers
 * resolving, connecting, writing and reading. Nothing ever waits for a connection: the limits on
 * each destination have been applied before a call gets here. Confined to one event loop.
 */
final class SocketPool {
  private static final Duration IDLE_TIMEOUT = Duration.ofSeconds(30);
  private static final int MAX_IDLE = 2048;

  /**
   * A server that closes an idle connection just as it is reused never sees the call. That shows
   * within a round trip; a later close means that the server took the call and failed.
   */
  private static final long STALE_WITHIN_NANOS = Duration.ofSeconds(1).toNanos();

  private final Dialer dialer;
  private final Duration timeout;
  private final Supplier<ChannelHandler> decoders;
  private final Deadlines<Exchange> running;
  private final Deadlines<Connection> resting;
  private final Map<Server, Deque<Connection>> idle = new HashMap<>();

  /** One call, in the protocol of a subclass. */
  abstract static class Exchange {
    private final Server server;
    private final Promise<Outcome> outcome = Promise.promise();
    private Deadlines.@Nullable Ticket<Exchange> ticket;
    private @Nullable Connection connection;

    Exchange(Server server) {
      this.server = server;
    }

    /** Writes the call. Runs a second time, on a new connection, if the first was stale. */
    abstract void send(Connection connection);

    /** Takes a decoded message, which is released afterwards. */
    void read(Connection connection, Object message) {}

    /** Returns the outcome of an exchange that ends before its time. */
    Outcome cutShort(String reason) {
      return Outcome.retry(reason);
    }
  }

  /** Makes a pool on the calling context. Each connection gets a decoder of its own. */
  SocketPool(
      TransportContext transport,
      AddressPolicy policy,
      ClientSSLOptions tls,
      Supplier<ChannelHandler> decoders) {
    ContextInternal context = (ContextInternal) transport.vertx().getOrCreateContext();
    this.timeout = transport.timeout();
    this.dialer = new Dialer(context, policy, tls, timeout);
    this.decoders = decoders;
    this.running = new Deadlines<>(context, timeout, this::expire);
    this.resting = new Deadlines<>(context, IDLE_TIMEOUT, Connection::close);
  }

  Future<Outcome> run(Exchange exchange) {
    exchange.ticket = running.add(exchange);
    Deque<Connection> connections = idle.get(exchange.server);
    if (connections == null) {
      dial(exchange);
    } else {
      // The most recently used is the least likely to be stale, and lets the others time out.
      Connection connection = connections.getFirst();
      connection.wake();
      connection.begin(exchange, true);
    }
    return exchange.outcome.future();
  }

  Future<Void> close() {
    running.clear(exchange -> abandon(exchange, "the node stopped during the call"));
    resting.clear(Connection::close);
    return dialer.close();
  }

  private void dial(Exchange exchange) {
    dialer
        .dial(exchange.server)
        .onComplete(
            place -> {
              Connection connection = new Connection(exchange.server, place);
              if (exchange.outcome.future().isComplete()) {
                connection.rest();
              } else {
                connection.begin(exchange, false);
              }
            },
            failure -> end(exchange, unreachable(exchange.server, failure)));
  }

  private static Outcome unreachable(Server server, Throwable failure) {
    if (failure instanceof Dialer.RefusedException) {
      return Outcome.giveUp(Reasons.of(failure));
    }
    Throwable detail = failure.getCause() == null ? failure : failure.getCause();
    return Outcome.retry("cannot connect to " + server + ": " + Reasons.of(detail));
  }

  private void expire(Exchange exchange) {
    String stage = exchange.connection == null ? "connecting to " : "waiting for ";
    abandon(exchange, "timed out after " + timeout.toMillis() + " ms " + stage + exchange.server);
  }

  private void abandon(Exchange exchange, String reason) {
    if (exchange.connection != null) {
      exchange.connection.close();
    }
    end(exchange, exchange.cutShort(reason));
  }

  private void end(Exchange exchange, Outcome outcome) {
    running.cancel(exchange.ticket);
    exchange.outcome.tryComplete(outcome);
  }

  /** A channel that is either carrying an exchange, resting in the pool, or closed. */
  final class Connection extends ChannelInboundHandlerAdapter {
    private final Server server;
    private final Channel channel;
    private final ChannelHandler decoder = decoders.get();
    private @Nullable Exchange exchange;
    private Deadlines.@Nullable Ticket<Connection> restTicket;
    private boolean reused;
    private long beganNanos;

    private Connection(Server server, ChannelHandlerContext vertxHandler) {
      this.server = server;
      this.channel = vertxHandler.channel();
      // Vert.x's handler stays last, so that it still hears of the close, but of no data.
      channel
          .pipeline()
          .addBefore(vertxHandler.name(), null, decoder)
          .addBefore(vertxHandler.name(), null, this);
    }

    ChannelHandler decoder() {
      return decoder;
    }

    /** Notes that the server has taken the call, which must then not be sent again. */
    void heard() {
      reused = false;
    }

    boolean mayBeStale() {
      return reused && System.nanoTime() - beganNanos < STALE_WITHIN_NANOS;
    }

    Channel channel() {
      return channel;
    }

    /** Ends the exchange. The connection is back in the pool before anyone hears the outcome. */
    void finish(Exchange finished, Outcome outcome, boolean reusable) {
      if (exchange != finished) {
        return;
      }
      detach();
      if (reusable) {
        rest();
      } else {
        close();
      }
      end(finished, outcome);
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      try {
        if (exchange != null) {
          exchange.read(this, message);
        } else {
          close();
        }
      } finally {
        ReferenceCountUtil.release(message);
      }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      lose("closed without an answer");
      context.fireChannelInactive();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable failure) {
      lose("failed: " + Reasons.of(failure));
    }

    void lose(String how) {
      Exchange lost = exchange;
      close();
      if (lost == null) {
        return;
      }
      if (mayBeStale()) {
        dial(lost);
      } else {
        end(lost, lost.cutShort("the connection to " + server + " " + how));
      }
    }

    private void begin(Exchange next, boolean reused) {
      exchange = next;
      next.connection = this;
      this.reused = reused;
      beganNanos = System.nanoTime();
      next.send(this);
    }

    private void rest() {
      if (resting.size() >= MAX_IDLE || !channel.isActive()) {
        close();
        return;
      }
      restTicket = resting.add(this);
      idle.computeIfAbsent(server, key -> new ArrayDeque<>()).addFirst(this);
    }

    private void wake() {
      Deque<Connection> connections = restTicket == null ? null : idle.get(server);
      if (connections != null && connections.remove(this) && connections.isEmpty()) {
        idle.remove(server);
      }
      resting.cancel(restTicket);
      restTicket = null;
    }

    private void detach() {
      if (exchange != null) {
        exchange.connection = null;
        exchange = null;
      }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Nothing is left to do if closing fails.
    private void close() {
      detach();
      wake();
      channel.close();
    }
  }
}
