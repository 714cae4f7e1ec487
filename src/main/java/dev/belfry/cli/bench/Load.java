package dev.belfry.cli.bench;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.TimeUnit;

/** The load generator: sends a workload by a plan, on the caller's thread. Runs once. */
final class Load {
  private static final int CONNECT_MILLIS = 10_000;
  private static final long ANSWER_NANOS = TimeUnit.SECONDS.toNanos(30);
  private static final int MAX_REQUEST_BYTES = 1 << 20;

  private final List<Server> servers;
  private final Plan plan;
  private final Workload workload;
  private final LoadResult result = new LoadResult();
  private final ByteBuffer out = ByteBuffer.allocateDirect(MAX_REQUEST_BYTES);
  private final Queue<Connection> idle = new ArrayDeque<>();
  private final Queue<Server> toConnect = new ArrayDeque<>();
  private long startNanos;
  private long startMillis;
  private long lastActivityNanos;
  private int sent;
  private int inFlight;

  Load(List<Server> servers, Plan plan, Workload workload) {
    this.servers = servers;
    this.plan = plan;
    this.workload = workload;
  }

  LoadResult result() {
    return result;
  }

  /** Sends, and waits for the last answers. Fails if a server takes no connection. */
  LoadResult run() throws IOException {
    for (int i = 0; i < plan.connections(); i++) {
      toConnect.add(servers.get(i % servers.size()));
    }
    try (Selector selector = Selector.open()) {
      try {
        connect(selector);
        drive(selector);
      } finally {
        for (SelectionKey key : selector.keys()) {
          key.channel().close();
        }
      }
    }
    return result;
  }

  private void drive(Selector selector) throws IOException {
    startNanos = System.nanoTime();
    startMillis = System.currentTimeMillis();
    long now = 0;
    while (isSending(now) || inFlight > 0) {
      connect(selector);
      while (!idle.isEmpty() && isSending(now) && plannedNanos(now) <= now) {
        idle.remove().send(plannedNanos(now));
      }
      boolean awaitsSchedule = !idle.isEmpty() && isSending(now);
      long waitMillis = awaitsSchedule ? Math.max(1, (plannedNanos(now) - now) / 1_000_000) : 100;
      selector.select(key -> ((Connection) key.attachment()).receive(), Math.min(waitMillis, 100));
      now = elapsedNanos();
      if (inFlight > 0 && now - lastActivityNanos > ANSWER_NANOS) {
        break;
      }
    }
    result.unanswered(inFlight);
    result.finish(sent, now);
  }

  private boolean isSending(long now) {
    return sent < plan.requests() && now < plan.duration().toNanos();
  }

  /** Returns when the next request is to be sent: in a closed loop, at once. */
  private long plannedNanos(long now) {
    return plan.isOpen() ? (long) (sent * 1e9 / plan.perSecond()) : now;
  }

  private long elapsedNanos() {
    return System.nanoTime() - startNanos;
  }

  private void connect(Selector selector) throws IOException {
    while (!toConnect.isEmpty()) {
      Server server = toConnect.remove();
      SocketChannel channel = SocketChannel.open();
      try {
        channel.socket().connect(server.address(), CONNECT_MILLIS);
        idle.add(new Connection(server, channel, selector));
      } catch (IOException e) {
        channel.close();
        throw new IOException("cannot connect to " + server + " (" + e.getMessage() + ")", e);
      }
    }
  }

  /** Carries one request at a time. */
  private final class Connection {
    private static final int NONE = -1;

    private final Server server;
    private final RawHttpConnection http;
    private int request = NONE;
    private long plannedNanos;
    private long sentNanos;

    Connection(Server server, SocketChannel channel, Selector selector) throws IOException {
      this.server = server;
      this.http = new RawHttpConnection(channel, selector, this);
    }

    void send(long planned) {
      request = sent++;
      inFlight++;
      plannedNanos = planned;
      sentNanos = elapsedNanos();
      lastActivityNanos = sentNanos;
      workload.write(request, startMillis + planned / 1_000_000, server, out.clear());
      try {
        http.send(out.flip());
      } catch (IOException broken) {
        replace();
      }
    }

    void receive() {
      try {
        http.transfer();
      } catch (IOException broken) {
        replace();
        return;
      }
      if (request != NONE && http.nextMessage()) {
        lastActivityNanos = elapsedNanos();
        Workload.Verdict verdict = workload.judge(request, http);
        if (verdict.acknowledged() > 0) {
          result.acknowledged(verdict.acknowledged(), lastActivityNanos - plannedNanos);
        }
        if (verdict.acknowledged() == 0 || verdict.refusal() != 0) {
          result.refused(verdict.refusal(), http, lastActivityNanos - sentNanos);
        }
        request = NONE;
        inFlight--;
        idle.add(this);
      }
    }

    private void replace() {
      http.close();
      if (request == NONE) {
        idle.remove(this);
      } else {
        inFlight--;
        result.unanswered(1);
      }
      toConnect.add(server);
    }
  }
}
