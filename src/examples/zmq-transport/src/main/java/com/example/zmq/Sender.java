package com.example.zmq;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.zeromq.SocketType;
import org.zeromq.ZContext;
import org.zeromq.ZEvent;
import org.zeromq.ZMQ;
import org.zeromq.ZMQException;

/**
 * A push or pub socket that sends only when a peer is there to receive.
 *
 * <p>ZeroMQ itself accepts a message that nobody has subscribed to, or whose connection has not
 * finished its handshake, and may then drop it without a word. Nor does it acknowledge messages, so
 * one that is on its way when a peer dies is still lost.
 */
final class Sender {
  static final int WAIT_MILLIS = 1000;

  /** JeroMQ now and then never begins a handshake, and dials again only after this long. */
  private static final int HANDSHAKE_MILLIS = 3000;

  private static final String TOPIC = "timeout";

  private final ZMQ.Socket socket;
  private final boolean push;

  /** The prefixes of the topic that peers have subscribed to. */
  private final Set<String> subscriptions = new HashSet<>();

  // These three are written by ZeroMQ's own thread.
  private final AtomicBoolean allPeersLeft = new AtomicBoolean();
  private volatile CompletableFuture<Boolean> handshake = new CompletableFuture<>();
  private int connections;

  Sender(ZContext zmq, boolean push, boolean bind, String uri) {
    this.push = push;
    // XPUB is a PUB that also shows its subscriptions.
    socket = zmq.createSocket(push ? SocketType.PUSH : SocketType.XPUB);
    if (!push) {
      socket.setXpubVerbose(true);
      socket.setXpubNoDrop(true);
    }
    // Fail and be retried, rather than queue in memory for a peer that is not there.
    socket.setImmediate(false);
    socket.setSendTimeOut(WAIT_MILLIS);
    socket.setReceiveTimeOut(WAIT_MILLIS);
    socket.setHandshakeIvl(HANDSHAKE_MILLIS);
    socket.setEventHook(this::onEvent, ZMQ.EVENT_ALL);
    try {
      if (bind) {
        socket.bind(uri);
      } else {
        socket.connect(uri);
      }
    } catch (ZMQException | IllegalArgumentException e) {
      socket.close();
      throw e;
    }
  }

  /** Returns false, having sent nothing, if no peer is ready for the message after a short wait. */
  boolean send(byte[] data) {
    return awaitHandshake()
        && (push || awaitSubscriber())
        && socket.sendMore(TOPIC)
        && socket.send(data);
  }

  void close() {
    socket.close();
  }

  private void onEvent(ZEvent event) {
    switch (event.getEvent()) {
      case CONNECTED, ACCEPTED -> connections++;
      case HANDSHAKE_PROTOCOL -> handshake.complete(true);
      case DISCONNECTED -> {
        if (--connections == 0) {
          handshake = new CompletableFuture<>();
          allPeersLeft.set(true);
        }
      }
      default -> {}
    }
  }

  private boolean awaitHandshake() {
    return handshake.copy().completeOnTimeout(false, WAIT_MILLIS, TimeUnit.MILLISECONDS).join();
  }

  /** Reads the changes of subscription: a 1 or a 0, for begun or ended, and then a prefix. */
  private boolean awaitSubscriber() {
    while (true) {
      byte[] change = socket.recv(subscriptions.isEmpty() ? 0 : ZMQ.DONTWAIT);
      // The socket reports the end of a departed peer's subscriptions only some calls later.
      if (allPeersLeft.getAndSet(false)) {
        subscriptions.clear();
      }
      if (change == null) {
        return !subscriptions.isEmpty();
      }
      String text = new String(change, ISO_8859_1);
      if (text.startsWith("\1") && TOPIC.startsWith(text.substring(1))) {
        subscriptions.add(text.substring(1));
      } else if (text.startsWith("\0")) {
        subscriptions.remove(text.substring(1));
      }
    }
  }
}
