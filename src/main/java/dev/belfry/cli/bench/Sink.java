package dev.belfry.cli.bench;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;

/** The receiver: answers every call with 200 on a thread of its own, and notes when it came. */
final class Sink implements AutoCloseable {
  private static final int BACKLOG = 4096;

  private final ByteBuffer ok =
      ByteBuffer.wrap(RawHttpConnection.ascii("HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n"));
  private final Map<Long, Arrivals> runs = new ConcurrentHashMap<>();
  private final Thread thread = new Thread(this::serve, "bench-sink");
  private final ServerSocketChannel listener;
  private final Selector selector;
  private final String uri;

  private Sink(ServerSocketChannel listener, String host) throws IOException {
    this.listener = listener;
    selector = Selector.open();
    listener.configureBlocking(false).register(selector, SelectionKey.OP_ACCEPT);
    String literal = host.contains(":") ? "[" + host + "]" : host;
    uri = "http://" + literal + ":" + listener.socket().getLocalPort() + "/bench";
  }

  /** Listens on this address, by which the server must be able to call. Port 0 takes a free one. */
  static Sink start(String host, int port) throws IOException {
    ServerSocketChannel listener = ServerSocketChannel.open();
    try {
      listener.socket().bind(new InetSocketAddress(host, port), BACKLOG);
      Sink sink = new Sink(listener, host);
      sink.thread.setDaemon(true);
      sink.thread.start();
      return sink;
    } catch (IOException e) {
      listener.close();
      throw e;
    }
  }

  /** Starts a run. Its number is random, so what an earlier process left is not counted in. */
  Arrivals expect() {
    Arrivals arrivals = new Arrivals(ThreadLocalRandom.current().nextInt(Stamp.RUN_LIMIT), uri);
    runs.put((long) arrivals.run(), arrivals);
    return arrivals;
  }

  @Override
  public void close() {
    thread.interrupt();
  }

  private void serve() {
    try (selector;
        listener) {
      while (!Thread.currentThread().isInterrupted()) {
        selector.select(this::handle);
      }
      for (SelectionKey key : selector.keys()) {
        key.channel().close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void handle(SelectionKey key) {
    if (key.attachment() instanceof RawHttpConnection connection) {
      answer(connection);
      return;
    }
    try {
      SocketChannel caller = listener.accept();
      if (caller != null) {
        answer(new RawHttpConnection(caller, selector, null));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void answer(RawHttpConnection connection) {
    try {
      connection.transfer();
      while (connection.nextMessage()) {
        Stamp stamp = Stamp.read(connection);
        Arrivals arrivals = runs.get(stamp.run());
        if (arrivals != null) {
          arrivals.record(stamp, nowMicros());
        }
        connection.send(ok.rewind());
      }
    } catch (IOException callerLeft) {
      connection.close();
    }
  }

  private static long nowMicros() {
    Instant now = Instant.now();
    return now.getEpochSecond() * 1_000_000 + now.getNano() / 1000;
  }
}
