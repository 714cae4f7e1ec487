package com.example.zmq;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportContext;
import io.vertx.core.Future;
import java.util.LinkedHashMap;
import java.util.Map;
import org.zeromq.SocketType;
import org.zeromq.ZContext;
import org.zeromq.ZMQ;
import org.zeromq.ZMQException;

/**
 * Sends two frames, {@code timeout} and the timer's data, as Skyring's ZeroMQ add-on does. The
 * method picks a {@code push} or a {@code pub} socket. It connects to the URI, or binds there with
 * {@code transports:zmq:bind=true}.
 *
 * <p>ZeroMQ sockets are not thread-safe and may block. Neither matters: Belfry calls a transport on
 * one thread that is the transport's own.
 */
final class ZmqTransport implements Transport {
  private static final int MAX_SOCKETS = 256;
  private static final int WAIT_MILLIS = 1000;

  /** In order of use, so that the first is the one to close. */
  private final Map<String, ZMQ.Socket> sockets = new LinkedHashMap<>(16, 0.75f, true);

  private ZContext zmq;
  private boolean bind;

  @Override
  public Future<?> start(TransportContext context) {
    bind = Boolean.parseBoolean(String.valueOf(context.settings().getValue("bind")));
    zmq = new ZContext();
    zmq.setLinger(WAIT_MILLIS);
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
    ZMQ.Socket socket = socket(delivery.callback());
    boolean sent = socket.sendMore("timeout") && socket.send(delivery.payload().bytes());
    return Future.succeededFuture(sent ? Outcome.delivered() : Outcome.retry("no ZeroMQ peer"));
  }

  @Override
  public Future<?> stop() {
    zmq.close();
    return Future.succeededFuture();
  }

  private ZMQ.Socket socket(Callback callback) {
    if (sockets.size() > MAX_SOCKETS) {
      sockets.remove(sockets.keySet().iterator().next()).close();
    }
    return sockets.computeIfAbsent(callback.method() + callback.uri(), key -> open(callback));
  }

  private ZMQ.Socket open(Callback callback) {
    boolean push = callback.method().equals("push");
    // XPUB is a PUB that also shows its subscriptions.
    ZMQ.Socket socket = zmq.createSocket(push ? SocketType.PUSH : SocketType.XPUB);
    // Fail and be retried, rather than queue in memory for a peer that is not there.
    socket.setImmediate(false);
    socket.setSendTimeOut(WAIT_MILLIS);
    socket.setReceiveTimeOut(WAIT_MILLIS);
    try {
      if (bind) {
        socket.bind(callback.uri());
      } else {
        socket.connect(callback.uri());
      }
    } catch (ZMQException | IllegalArgumentException e) {
      socket.close();
      throw e;
    }
    if (!push) {
      // What is published before the first subscription arrives would be dropped.
      socket.recv();
    }
    return socket;
  }
}
