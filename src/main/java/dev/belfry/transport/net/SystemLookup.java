package dev.belfry.transport.net;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.channels.DatagramChannel;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.jspecify.annotations.Nullable;

/**
 * Asks the system's resolver, so that search domains, {@code ndots}, the hosts file and {@code
 * nsswitch.conf} mean what they do to any other program. That blocks, so each name takes a thread,
 * and all who ask for one name share it: a slow name holds up no other. Thread-safe.
 */
public final class SystemLookup implements NameLookup, AutoCloseable {
  private static final int MAX_THREADS = 128;
  private static final int MAX_NAMES = 16_384;

  private final ExecutorService pool = Executors.newCachedThreadPool(SystemLookup::daemon);
  private final Map<String, Promise<List<InetAddress>>> unanswered = new HashMap<>();
  private final Queue<String> waiting = new ArrayDeque<>();
  private int threads;

  @Override
  public synchronized Future<List<InetAddress>> addressesOf(String name) {
    Promise<List<InetAddress>> answer = unanswered.get(name);
    if (answer == null) {
      if (unanswered.size() >= MAX_NAMES) {
        return Future.failedFuture("too many names are waiting for the name servers");
      }
      if (threads < MAX_THREADS) {
        pool.execute(this::answerWaiting);
        threads++;
      }
      answer = Promise.promise();
      unanswered.put(name, answer);
      waiting.add(name);
    }
    return answer.future();
  }

  @Override
  public synchronized void close() {
    waiting.clear();
    pool.shutdown();
  }

  private void answerWaiting() {
    for (String name = next(); name != null; name = next()) {
      Future<List<InetAddress>> result = lookUp(name);
      Promise<List<InetAddress>> answer;
      synchronized (this) {
        answer = unanswered.remove(name);
      }
      if (answer != null) {
        answer.handle(result);
      }
    }
  }

  private synchronized @Nullable String next() {
    if (waiting.isEmpty()) {
      threads--;
    }
    return waiting.poll();
  }

  private static Future<List<InetAddress>> lookUp(String name) {
    try {
      return Future.succeededFuture(List.of(InetAddress.getAllByName(name)));
    } catch (UnknownHostException | RuntimeException e) {
      // RFC 6761 gives these names to this machine, but not every C library knows that.
      return name.matches("(.*\\.)?localhost\\.?")
          ? Future.succeededFuture(List.of(InetAddress.getLoopbackAddress()))
          : Future.failedFuture(explain(e));
    }
  }

  /** A resolver that can open no file or socket does not say so, and may call the name unknown. */
  private static Exception explain(Exception failure) {
    try {
      DatagramChannel.open().close();
      return failure;
    } catch (IOException noSocket) {
      return noSocket;
    }
  }

  /** A lookup cannot be interrupted, and must not keep the JVM from ending. */
  private static Thread daemon(Runnable task) {
    Thread thread = new Thread(task, "belfry-dns");
    thread.setDaemon(true);
    return thread;
  }
}
