package dev.belfry.nats;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Throwables;
import dev.belfry.config.StartException;
import dev.belfry.logging.Loggers;
import io.nats.client.AuthenticationException;
import io.nats.client.Connection;
import io.nats.client.ConnectionListener.Events;
import io.nats.client.ErrorListener;
import io.nats.client.Message;
import io.nats.client.Options;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.net.URI;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.net.ssl.SSLHandshakeException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.event.Level;

/**
 * A thread that keeps one connection to NATS open: it dials, waits for the loss, and dials again.
 *
 * <p>The client's own reconnection is off, because it gives up for good after two authentication
 * errors and sends messages from before the outage after it.
 */
final class Reconnector {
  private static final Logger LOG = Loggers.of(Reconnector.class);
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(3);
  private static final Duration PING_INTERVAL = Duration.ofSeconds(1);
  private static final int MAX_PINGS_OUT = 3;
  private static final int MAX_QUEUED_MESSAGES = 65_536;
  private static final long PAUSE_MILLIS = 200;
  private static final Duration WARNING_INTERVAL = Duration.ofMinutes(1);

  private final Credentials credentials;
  private final NatsSettings settings;
  private final String name;
  private final Consumer<Connection> up;
  private final Runnable down;
  private final CompletableFuture<Void> started = new CompletableFuture<>();
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();
  private final CountDownLatch stopping = new CountDownLatch(1);

  /** In the order to try them. Only the reconnecting thread touches this. */
  private final List<String> servers;

  private volatile Level level = Level.WARN;
  private volatile @Nullable String preferred;
  private volatile Watcher watcher = new Watcher();
  private volatile long quietUntilNanos = System.nanoTime();

  Reconnector(
      Vertx vertx, NatsSettings settings, String name, Consumer<Connection> up, Runnable down) {
    this.credentials = new Credentials(settings, vertx);
    this.settings = settings;
    this.name = name;
    this.up = up;
    this.down = down;
    this.servers = new ArrayList<>(settings.hosts());
    Collections.shuffle(servers);
  }

  CompletableFuture<Void> start() {
    new Thread(this::run, "belfry-nats-dialer").start();
    return started;
  }

  CompletableFuture<Void> stop() {
    stopping.countDown();
    watcher.ended.countDown();
    return stopped;
  }

  /** Stops waiting for the first connection. One that has been made stays. */
  void abandonStart() {
    if (!started.isDone()) {
      stopping.countDown();
      watcher.ended.countDown();
    }
  }

  /** Leaves the present server for the given one, or with null for the next in turn. */
  void move(@Nullable String server, String reason) {
    preferred = server;
    watcher.reason = reason;
    watcher.ended.countDown();
  }

  void beQuiet() {
    level = Level.DEBUG;
  }

  /** Has the first connection try this server first. */
  void prefer(@Nullable String server) {
    preferred = server;
  }

  private void run() {
    try {
      Connection connection = dialFirst();
      while (connection != null) {
        use(connection);
        connection = dialAgain();
      }
    } catch (InterruptedException | RuntimeException e) {
      if (!started.completeExceptionally(e)) {
        LOG.error("Gave up the connection to NATS ({})", name, e);
      }
    } finally {
      stopped.complete(null);
    }
  }

  private Connection dialFirst() throws InterruptedException {
    long startNanos = System.nanoTime();
    long warnAtNanos = startNanos;
    Duration timeout = settings.startTimeout();
    do {
      try {
        return dial();
      } catch (AuthenticationException e) {
        throw new StartException(
            "NATS at "
                + where()
                + " refused the credentials. Check nats:user and nats:password, nats:token or"
                + " nats:credentials.");
      } catch (IOException e) {
        if (watcher.tlsFailed) {
          throw new StartException(
              "TLS with NATS at %s failed (%s). Check nats:tls, nats:ca, nats:cert and nats:key."
                  .formatted(where(), watcher.reason));
        }
        String trouble = "Cannot reach NATS at %s (%s).".formatted(where(), watcher.reason);
        String advice =
            "Start it with nats-server -js, correct nats:hosts, or leave out nats:hosts and seeds to run alone.";
        long now = System.nanoTime();
        if (timeout != null && now - startNanos > timeout.toNanos()) {
          throw new StartException(trouble + " " + advice);
        }
        if (timeout == null && now - warnAtNanos >= 0) {
          warnAtNanos = now + WARNING_INTERVAL.toNanos();
          LOG.atLevel(level).log("{} This node waits for it. {}", trouble, advice);
        }
      }
    } while (!stopping.await(PAUSE_MILLIS, MILLISECONDS));
    throw new StartException("stopped before NATS could be reached");
  }

  /** Gives null once stopped. */
  private @Nullable Connection dialAgain() throws InterruptedException {
    for (long pause = 0; !stopping.await(pause, MILLISECONDS); pause = PAUSE_MILLIS) {
      try {
        Connection connection = dial();
        LOG.atLevel(level == Level.WARN ? Level.INFO : level)
            .log("Connected to NATS again at {} ({})", connection.getConnectedUrl(), name);
        return connection;
      } catch (IOException | StartException e) {
        warn("still unreachable: " + (e instanceof IOException ? watcher.reason : e.getMessage()));
      }
    }
    return null;
  }

  private Connection dial() throws IOException, InterruptedException {
    Watcher fresh = new Watcher();
    watcher = fresh;
    String first = preferred;
    preferred = null;
    if (first != null) {
      servers.remove(first);
      servers.add(0, first);
    }
    Options.Builder options =
        new Options.Builder()
            .servers(servers.toArray(String[]::new))
            .connectionName(name)
            .noRandomize()
            .noReconnect()
            .connectionTimeout(CONNECT_TIMEOUT)
            .pingInterval(PING_INTERVAL)
            .maxPingsOut(MAX_PINGS_OUT)
            .maxMessagesInOutgoingQueue(MAX_QUEUED_MESSAGES)
            .discardMessagesWhenOutgoingQueueFull()
            .errorListener(fresh)
            .connectionListener(
                (connection, event) -> {
                  if (event == Events.CLOSED || event == Events.LAME_DUCK) {
                    fresh.ended.countDown();
                  }
                });
    credentials.apply(options);
    return io.nats.client.Nats.connect(options.build());
  }

  private void use(Connection connection) throws InterruptedException {
    String server = connection.getConnectedUrl();
    try {
      up.accept(connection);
      started.complete(null);
      if (stopping.getCount() > 0) {
        watcher.ended.await();
      }
      if (stopping.getCount() == 0) {
        connection.flush(PING_INTERVAL);
      }
    } catch (IllegalStateException | TimeoutException e) {
      LOG.debug("The connection to NATS broke while it was opened or closed", e);
    } finally {
      down.run();
      close(connection);
    }
    if (stopping.getCount() > 0) {
      LOG.atLevel(level)
          .log("Lost NATS at {} ({}): {}. Reconnecting.", server, name, watcher.reason);
      quietUntilNanos = System.nanoTime() + WARNING_INTERVAL.toNanos();
      reorder(server, connection.getServerInfo().getConnectURLs());
    }
  }

  /** Closing waits for a writer that a silent server may have blocked, and dialling must not. */
  private void close(Connection connection) throws InterruptedException {
    var closer =
        new Thread(
            () -> {
              try {
                connection.close();
              } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
              }
            },
            "belfry-nats-closer");
    closer.setDaemon(true);
    closer.start();
    if (stopping.getCount() == 0) {
      closer.join();
    }
  }

  /** Adds the servers that the cluster told of, and tries the lost one last: it may be frozen. */
  private void reorder(@Nullable String lost, List<String> discovered) {
    List<String> announced = discovered.stream().map(address -> "nats://" + address).toList();
    servers.removeIf(url -> !settings.hosts().contains(url) && !announced.contains(url));
    Stream.concat(settings.hosts().stream(), announced.stream())
        .filter(url -> !servers.contains(url))
        .forEach(servers::add);
    if (servers.remove(lost)) {
      servers.add(lost);
    }
  }

  private String where() {
    return String.join(
        ", ", settings.hosts().stream().map(url -> URI.create(url).getAuthority()).toList());
  }

  private void warn(String problem) {
    long now = System.nanoTime();
    if (started.isDone() && now - quietUntilNanos >= 0) {
      quietUntilNanos = now + WARNING_INTERVAL.toNanos();
      LOG.atLevel(level).log("NATS ({}): {}", name, problem);
    }
  }

  /** Hears what happens to one connection. */
  private final class Watcher implements ErrorListener {
    final CountDownLatch ended = new CountDownLatch(1);
    volatile String reason = "no answer";
    volatile boolean tlsFailed;

    @Override
    public void errorOccurred(Connection connection, String error) {
      reason = error;
      warn(error);
    }

    @Override
    public void exceptionOccurred(Connection connection, Exception exception) {
      for (Throwable cause : Throwables.getCausalChain(exception)) {
        String message = cause.getMessage();
        if (cause instanceof UnknownHostException) {
          reason = "unknown host";
        } else if (message != null) {
          reason = message.endsWith(".") ? message.substring(0, message.length() - 1) : message;
          // The client reports that only one side wants TLS as a plain IOException.
          tlsFailed |= cause instanceof SSLHandshakeException || message.startsWith("SSL ");
        }
      }
    }

    @Override
    public void messageDiscarded(Connection connection, Message message) {
      warn("the server is not keeping up, so messages to it are dropped");
      if (message.getSubject() == null) {
        // A subscription or a ping was dropped, and only a new connection repairs that.
        ended.countDown();
      }
    }
  }
}
