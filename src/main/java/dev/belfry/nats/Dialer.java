package dev.belfry.nats;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Throwables;
import dev.belfry.config.StartException;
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
import javax.net.ssl.SSLHandshakeException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A thread that keeps one connection to NATS open: it dials, waits for the loss, and dials again.
 *
 * <p>The client's own reconnection is off, because it gives up for good after two authentication
 * errors and sends messages from before the outage after it.
 */
final class Dialer {
  private static final Logger LOG = LoggerFactory.getLogger(Dialer.class);
  private static final Duration START_PATIENCE = Duration.ofSeconds(4);
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(3);
  private static final Duration PING_INTERVAL = Duration.ofSeconds(1);
  private static final int MAX_PINGS_OUT = 3;
  private static final int MAX_QUEUED_MESSAGES = 65_536;
  private static final long PAUSE_MILLIS = 200;
  private static final Duration WARNING_INTERVAL = Duration.ofMinutes(1);

  private final Vertx vertx;
  private final NatsSettings settings;
  private final String name;
  private final Consumer<Connection> up;
  private final Runnable down;
  private final CompletableFuture<Void> started = new CompletableFuture<>();
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();
  private final CountDownLatch stopping = new CountDownLatch(1);

  /** In the order to try them. Only the dialer's thread touches this. */
  private final List<String> servers;

  private volatile Watcher watcher = new Watcher();
  private volatile long quietUntilNanos = System.nanoTime();

  Dialer(Vertx vertx, NatsSettings settings, String name, Consumer<Connection> up, Runnable down) {
    this.vertx = vertx;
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
    long deadline = System.nanoTime() + START_PATIENCE.toNanos();
    while (true) {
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
        if (System.nanoTime() - deadline > 0) {
          throw new StartException(
              "Cannot reach NATS at "
                  + where()
                  + " ("
                  + watcher.reason
                  + "). Start it with nats-server -js, correct nats:hosts, or leave out nats:hosts"
                  + " and seeds to run alone.");
        }
        Thread.sleep(PAUSE_MILLIS);
      }
    }
  }

  /** Gives null once stopped. */
  private @Nullable Connection dialAgain() throws InterruptedException {
    for (long pause = 0; !stopping.await(pause, MILLISECONDS); pause = PAUSE_MILLIS) {
      try {
        Connection connection = dial();
        LOG.info("Connected to NATS again at {} ({})", connection.getConnectedUrl(), name);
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
    // Files are read on every dial, so that renewed certificates and credentials are picked up.
    Credentials.apply(settings, vertx, options);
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
      connection.close();
    }
    if (stopping.getCount() > 0) {
      LOG.warn("Lost NATS at {} ({}): {}. Reconnecting.", server, name, watcher.reason);
      quietUntilNanos = System.nanoTime() + WARNING_INTERVAL.toNanos();
      reorder(server, connection.getServerInfo().getConnectURLs());
    }
  }

  /** Adds the servers that the cluster told of, and tries the lost one last: it may be frozen. */
  private void reorder(@Nullable String lost, List<String> discovered) {
    servers.retainAll(settings.hosts());
    discovered.stream()
        .map(address -> "nats://" + address)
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
      LOG.warn("NATS ({}): {}", name, problem);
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
