package dev.belfry.transport.net;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.function.Function;
import javax.net.ssl.SSLException;

/**
 * Races the addresses of a name, as RFC 8305 describes. The next address is tried as soon as one
 * fails or is slow, and the first connection wins. An address that lost goes last for a while;
 * otherwise the name server's order is kept, since it may be spreading load. Confined to one event
 * loop.
 */
final class HappyEyeballs {
  /**
   * The delay doubles, so that a distant server is not sent a handshake on each of its addresses.
   */
  private static final long FIRST_DELAY_MILLIS = 250;

  private static final long MAX_DELAY_MILLIS = 2000;

  private final ContextInternal context;
  private final Duration timeout;
  private final Cache<InetSocketAddress, Boolean> losers =
      CacheBuilder.newBuilder().maximumSize(4096).expireAfterWrite(Duration.ofMinutes(5)).build();

  /** Makes races in which no attempt starts later than the timeout. */
  HappyEyeballs(ContextInternal context, Duration timeout) {
    this.context = context;
    this.timeout = timeout;
  }

  /** Gives the first connection that {@code open} makes, and closes any later one. */
  <C extends PooledConnection> Future<C> connect(
      List<InetAddress> addresses, int port, Function<InetSocketAddress, Future<C>> open) {
    Race<C> race = new Race<>(inOrder(addresses, port), open);
    race.startNext();
    return race.winner.future();
  }

  /** Lets IPv4 and IPv6 take turns, in case one of them is broken here, and puts losers last. */
  private List<InetSocketAddress> inOrder(List<InetAddress> addresses, int port) {
    Queue<InetAddress> firstFamily = new ArrayDeque<>();
    Queue<InetAddress> otherFamily = new ArrayDeque<>();
    for (InetAddress address : addresses) {
      (address.getClass() == addresses.get(0).getClass() ? firstFamily : otherFamily).add(address);
    }
    List<InetSocketAddress> order = new ArrayList<>();
    List<InetSocketAddress> last = new ArrayList<>();
    for (int turn = 0; turn < addresses.size(); turn++) {
      boolean other = firstFamily.isEmpty() || (turn % 2 == 1 && !otherFamily.isEmpty());
      var next = new InetSocketAddress((other ? otherFamily : firstFamily).remove(), port);
      (losers.getIfPresent(next) == null ? order : last).add(next);
    }
    order.addAll(last);
    return order;
  }

  private final class Race<C extends PooledConnection> {
    private final Promise<C> winner = Promise.promise();
    private final List<InetSocketAddress> addresses;
    private final Function<InetSocketAddress, Future<C>> open;
    private final long beganNanos = System.nanoTime();
    private long delayMillis = FIRST_DELAY_MILLIS;
    private long timer = -1;
    private int started;
    private int failed;

    Race(List<InetSocketAddress> addresses, Function<InetSocketAddress, Future<C>> open) {
      this.addresses = addresses;
      this.open = open;
    }

    void startNext() {
      int index = started++;
      if (started < addresses.size()) {
        timer = context.setTimer(delayMillis, id -> tooSlow());
      }
      Future.succeededFuture(addresses.get(index))
          .compose(open)
          .onComplete(connection -> connected(index, connection), cause -> failed(index, cause));
    }

    private boolean mayStartNext() {
      return started < addresses.size() && System.nanoTime() - beganNanos < timeout.toNanos();
    }

    private void tooSlow() {
      delayMillis = Math.min(2 * delayMillis, MAX_DELAY_MILLIS);
      if (mayStartNext()) {
        startNext();
      }
    }

    private void connected(int index, C connection) {
      context.owner().cancelTimer(timer);
      if (winner.future().isComplete()) {
        connection.close();
        return;
      }
      addresses.subList(0, index).forEach(loser -> losers.put(loser, true));
      losers.invalidate(addresses.get(index));
      winner.complete(connection);
    }

    private void failed(int index, Throwable cause) {
      if (winner.future().isComplete()) {
        return;
      }
      context.owner().cancelTimer(timer);
      losers.put(addresses.get(index), true);
      failed++;
      // After a failed handshake, the other addresses would most likely show the same certificate.
      if (cause instanceof SSLException || (failed == started && !mayStartNext())) {
        winner.fail(cause);
      } else if (mayStartNext()) {
        startNext();
      }
    }
  }
}
