package dev.belfry.http;

import io.vertx.core.http.HttpConnection;
import java.time.Duration;
import java.util.IdentityHashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Closes connections that idle or trickle. A socket's idle timeout cannot, since every byte resets
 * it; here the clock runs until a whole request has come. One sweep covers all connections, so a
 * request costs no timer. Owned by one event loop.
 */
final class Connections {
  private static final int TICKS_TO_CLOSE = 20;

  /** Each time this much more of a body has come, the clock starts again. */
  private static final long STRIDE_BYTES = 256 * 1024;

  private final IdentityHashMap<HttpConnection, Watch> open = new IdentityHashMap<>();
  private final long tickMillis;

  private static final class Watch {
    @Nullable Exchange exchange;
    long ticks;
    long strides;
  }

  Connections(Duration idle) {
    tickMillis = Math.max(1, idle.toMillis() / TICKS_TO_CLOSE);
  }

  long tickMillis() {
    return tickMillis;
  }

  void opened(HttpConnection connection) {
    open.put(connection, new Watch());
    // A peer that resets is routine; Vert.x logs it unless it is handled.
    connection.exceptionHandler(cause -> connection.close());
    connection.closeHandler(closed -> open.remove(connection));
  }

  void began(Exchange exchange) {
    Watch watch = open.get(exchange.request().connection());
    if (watch != null) {
      watch.exchange = exchange;
      watch.ticks = 0;
      watch.strides = 0;
    }
  }

  void tick() {
    for (HttpConnection connection : List.copyOf(open.keySet())) {
      Watch watch = open.get(connection);
      if (watch != null && expired(watch)) {
        open.remove(connection);
        if (watch.exchange == null) {
          connection.close();
        } else {
          watch.exchange.hangUp(408, "the request's body came too slowly");
        }
      }
    }
  }

  private static boolean expired(Watch watch) {
    Exchange exchange = watch.exchange;
    if (exchange != null && exchange.request().isEnded()) {
      // The wait is ours until the answer has gone.
      watch.ticks = 0;
      watch.exchange = exchange.answered() ? null : exchange;
    } else if (exchange != null && !exchange.answered()) {
      long strides = exchange.request().bytesRead() / STRIDE_BYTES;
      watch.ticks = strides > watch.strides ? 0 : watch.ticks;
      watch.strides = strides;
    }
    return ++watch.ticks > TICKS_TO_CLOSE;
  }
}
