package dev.belfry.http;

import dev.belfry.capacity.Budget;
import dev.belfry.capacity.Budgets;
import dev.belfry.http.ClientConnection.Wait;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.ssl.SslContext;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.impl.HttpServerConnection;
import io.vertx.core.http.impl.http1.VertxHttpRequestDecoder;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One event loop's connections, kept within the node's limits. Owned by that loop.
 *
 * <p>It closes those that idle or trickle. A socket's idle timeout cannot, since every byte resets
 * it; here the clock runs until a whole request has come, or an answer has gone. One sweep covers
 * all connections, so a request costs no timer.
 *
 * <p>When room is short, a client that keeps the node waiting gives way to one that does not. If
 * none can, a few more connections are let in, for a probe each.
 */
final class ConnectionTable {
  private static final int LEAST_SWEEPS_TO_CLOSE = 20;
  private static final long LONGEST_TICK_MILLIS = 250;

  /** How long a client may keep the node waiting while another needs its connection's room. */
  private static final long GIVE_WAY_MILLIS = 1_000;

  /** The same, for the room of its body or its answer. */
  private static final long GIVE_UP_BYTES_MILLIS = 2_000;

  /** Every request is answered long before this. It only guards against a route that forgets. */
  private static final long UNANSWERED_MILLIS = 900_000;

  private final Budgets budgets;
  private final long idleMillis;
  private final long tickMillis;
  private final int probeRoom;
  private final Map<HttpConnection, ClientConnection> open = new LinkedHashMap<>();
  private final Set<ClientConnection> probes = new LinkedHashSet<>();

  /** Those that may give way, as of the last sweep: unfinished ones first, and then idle ones. */
  private final ArrayDeque<ClientConnection> stalled = new ArrayDeque<>();

  private long bodyShortages;
  private long answerShortages;

  ConnectionTable(Budgets budgets, Duration idle, int probeRoom) {
    this.budgets = budgets;
    this.probeRoom = probeRoom;
    idleMillis = idle.toMillis();
    tickMillis = Math.max(1, Math.min(LONGEST_TICK_MILLIS, idleMillis / LEAST_SWEEPS_TO_CLOSE));
  }

  long tickMillis() {
    return tickMillis;
  }

  /** Takes a new connection, before any of its bytes have been read. */
  void opened(HttpConnection connection, @Nullable SslContext tls) {
    ChannelHandlerContext vertx = ((HttpServerConnection) connection).channelHandlerContext();
    ChannelPipeline pipeline = vertx.pipeline();
    AcceptThrottle.install(vertx.channel().parent());
    var client = new ClientConnection(this, vertx.channel(), budgets);
    pipeline.replace(VertxHttpRequestDecoder.class, "httpDecoder", client.decoder());
    pipeline.addBefore(vertx.name(), "client", client);
    if (tls != null) {
      pipeline.addFirst("ssl", new MeteredSslHandler(tls, vertx, client));
    }
    // A peer that resets is routine; Vert.x logs it unless it is handled.
    connection.exceptionHandler(cause -> connection.close());
    open.put(connection, client);
    probes.add(client);
    // Unlike Vert.x's own handler this runs at once, so an evicted client's room can be used.
    vertx.channel().closeFuture().addListener(closed -> closed(connection, client));
    if (!admit(client) && probes.size() > probeRoom) {
      probes.iterator().next().evict();
    }
  }

  /** Notes a request, and returns whether its connection may ask for more than a probe. */
  boolean began(Exchange exchange) {
    ClientConnection client = open.get(exchange.request().connection());
    if (client == null) {
      return false;
    }
    client.began(exchange);
    return !client.isProbeOnly() || admit(client);
  }

  /** Closes stalled connections, other than this one, until an attempt to take room succeeds. */
  boolean makeRoom(ClientConnection needy, BooleanSupplier attempt) {
    for (ClientConnection next = stalled.poll(); next != null; next = stalled.poll()) {
      if (!next.equals(needy) && next.isStill()) {
        next.evict();
        if (attempt.getAsBoolean()) {
          return true;
        }
      }
    }
    return false;
  }

  void sweep() {
    boolean bodiesShort = bodyShortages != budgets.bodies().shortages();
    boolean answersShort = answerShortages != budgets.answers().shortages();
    bodyShortages = budgets.bodies().shortages();
    answerShortages = budgets.answers().shortages();
    stalled.clear();
    List<ClientConnection> idle = new ArrayList<>();
    for (ClientConnection client : List.copyOf(open.values())) {
      long millis = client.age(tickMillis);
      Wait wait = client.waitsFor();
      boolean inTheWay = wait == Wait.READER ? answersShort : bodiesShort && client.holdsBody();
      long patience = inTheWay ? Math.min(idleMillis, GIVE_UP_BYTES_MILLIS) : idleMillis;
      if (millis >= (wait == Wait.NODE ? UNANSWERED_MILLIS : patience)) {
        client.evict();
      } else if (millis >= GIVE_WAY_MILLIS && wait != Wait.NODE && !client.isProbeOnly()) {
        (wait == Wait.IDLE ? idle : stalled).add(client);
      }
    }
    stalled.addAll(idle);
  }

  private boolean admit(ClientConnection client) {
    if (tryAdmit(client) || makeRoom(client, () -> tryAdmit(client))) {
      probes.remove(client);
      return true;
    }
    return false;
  }

  private boolean tryAdmit(ClientConnection client) {
    Budget sockets = budgets.clientSockets();
    if (!sockets.take(1)) {
      return false;
    }
    if (!client.admit()) {
      sockets.give(1);
      return false;
    }
    return true;
  }

  private void closed(HttpConnection connection, ClientConnection client) {
    open.remove(connection);
    if (!probes.remove(client)) {
      budgets.clientSockets().give(1);
    }
    client.closed();
  }
}
