package com.example.zmq;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportContext;
import io.vertx.core.Future;
import java.util.LinkedHashMap;
import java.util.Map;
import org.zeromq.ZContext;

/**
 * Sends two frames, {@code timeout} and the timer's data, as Skyring's ZeroMQ add-on does. The
 * method picks a {@code push} or a {@code pub} socket. It connects to the URI, or binds there with
 * {@code transports:zmq:bind=true}. With no peer to receive it, a delivery fails and is retried.
 *
 * <p>ZeroMQ sockets are not thread-safe and may block. Neither matters: Belfry calls a transport on
 * one thread that is the transport's own.
 */
final class ZmqTransport implements Transport {
  private static final int MAX_SOCKETS = 256;

  /** In order of use, so that the first is the one to close. */
  private final Map<String, Sender> senders = new LinkedHashMap<>(16, 0.75f, true);

  private ZContext zmq;
  private boolean bind;

  @Override
  public Future<?> start(TransportContext context) {
    bind = Boolean.parseBoolean(String.valueOf(context.settings().getValue("bind")));
    zmq = new ZContext();
    zmq.setLinger(Sender.WAIT_MILLIS);
    return Future.succeededFuture();
  }

  @Override
  public Future<?> check(Callback callback) {
    if (!callback.method().equals("push") && !callback.method().equals("pub")) {
      throw new IllegalArgumentException("callback.method must be push or pub");
    }
    if (!callback.uri().matches("tcp://[^/]+:\\d+")) {
      throw new IllegalArgumentException("callback.uri must be tcp://host:port");
    }
    return Future.succeededFuture();
  }

  @Override
  public Future<Outcome> deliver(Delivery delivery) {
    boolean sent = sender(delivery.callback()).send(delivery.payload().bytes());
    return Future.succeededFuture(sent ? Outcome.delivered() : Outcome.retry("no ZeroMQ peer"));
  }

  @Override
  public Future<?> stop() {
    zmq.close();
    return Future.succeededFuture();
  }

  private Sender sender(Callback callback) {
    if (senders.size() > MAX_SOCKETS) {
      senders.remove(senders.keySet().iterator().next()).close();
    }
    return senders.computeIfAbsent(
        callback.method() + callback.uri(),
        key -> new Sender(zmq, callback.method().equals("push"), bind, callback.uri()));
  }
}
