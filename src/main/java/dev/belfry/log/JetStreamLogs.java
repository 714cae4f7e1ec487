package dev.belfry.log;

import dev.belfry.config.StartException;
import dev.belfry.nats.Nats;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The partitions' streams on JetStream. */
public final class JetStreamLogs {
  private static final Logger LOG = LoggerFactory.getLogger(JetStreamLogs.class);
  private static final long RETRY_MILLIS = 250;
  private static final long WARN_AFTER_MILLIS = 3_000;
  private static final long PATIENCE_MILLIS = 60_000;

  private final Vertx vertx;
  private final Nats nats;
  private final JetStreamAdmin admin;
  private final long startedNanos = System.nanoTime();
  private boolean warned;

  private JetStreamLogs(Vertx vertx, Nats nats, JetStreamAdmin admin) {
    this.vertx = vertx;
    this.nats = nats;
    this.admin = admin;
  }

  /**
   * Checks that the cluster's streams suit this node, and creates those that are missing. Other
   * nodes may be doing the same. Fails with a {@link StartException} if they do not suit it, or if
   * JetStream stays unavailable for a minute.
   */
  public static Future<JetStreamLogs> start(
      Vertx vertx, Nats nats, String clusterName, int partitions) {
    var admin = new JetStreamAdmin(vertx, nats, clusterName, partitions);
    var logs = new JetStreamLogs(vertx, nats, admin);
    return logs.checkOne(0).compose(checked -> logs.createAll(partitions)).map(logs);
  }

  /**
   * Returns a partition's stream. It is to be called on the executor's thread and answers there. It
   * holds nothing while it is not tailing, so there is nothing to close.
   */
  public LogStream stream(int partition, Executor executor) {
    return new JetStreamLog(vertx, nats, admin, partition, executor);
  }

  /** Looks before it creates, so that a node with the wrong settings leaves no trace. */
  private Future<Void> checkOne(int attempt) {
    return admin
        .existing()
        .compose(found -> admin.ensure(found.isEmpty() ? 0 : found.get(attempt % found.size())))
        .<Void>map(
            stream -> {
              admin.replicas(stream.replicas());
              if (stream.replicas() == 1) {
                LOG.warn(
                    "NATS keeps only one copy of this cluster's log, so no timer is accepted or"
                        + " fired while that server is down. Use three NATS servers in production.");
              }
              return null;
            })
        .recover(failure -> retry(failure).compose(waited -> checkOne(attempt + 1)));
  }

  private Future<Void> retry(Throwable failure) {
    if (failure instanceof StartException) {
      return Future.failedFuture(failure);
    }
    long waitedMillis = (System.nanoTime() - startedNanos) / 1_000_000;
    String reason =
        JetStreamAdmin.tooFewServers(failure)
            ? "a NATS cluster needs three servers with JetStream, and this one has fewer"
            : JetStreamLog.explain(failure);
    if (waitedMillis > PATIENCE_MILLIS) {
      return Future.failedFuture(
          new StartException(
              "JetStream is not ready after a minute: " + reason + ". Check the NATS servers."));
    }
    if (waitedMillis > WARN_AFTER_MILLIS && !warned) {
      warned = true;
      LOG.warn("Waiting for JetStream: {}", reason);
    }
    return vertx.timer(RETRY_MILLIS);
  }

  /** A stream that is unavailable now holds up only its own partition, whose owner asks again. */
  private Future<?> createAll(int partitions) {
    List<Future<Void>> all =
        IntStream.range(0, partitions)
            .mapToObj(p -> admin.ensure(p).transform(result -> failIfUnsuitable(result.cause())))
            .toList();
    return Future.all(all);
  }

  private static Future<Void> failIfUnsuitable(Throwable failure) {
    return failure instanceof StartException
        ? Future.failedFuture(failure)
        : Future.succeededFuture();
  }
}
