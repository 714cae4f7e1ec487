package dev.belfry.replication.jetstream;

import dev.belfry.config.StartException;
import dev.belfry.logging.Loggers;
import dev.belfry.nats.Nats;
import dev.belfry.problem.Problems;
import dev.belfry.replication.LogStream;
import dev.belfry.replication.side.SideStream;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.stream.IntStream;
import org.slf4j.Logger;

/** The partitions' streams on JetStream. */
public final class JetStreamLogs {
  private static final Logger LOG = Loggers.of(JetStreamLogs.class);
  private static final long RETRY_MILLIS = 250;
  private static final long WARN_AFTER_MILLIS = 3_000;
  private static final long WARN_EVERY_MILLIS = 60_000;

  /** Servers that have just started need a while to elect leaders, however short the timeout. */
  private static final long MIN_PATIENCE_MILLIS = 60_000;

  private final Vertx vertx;
  private final Nats nats;
  private final JetStreamAdmin admin;
  private final Problems problems;
  private final long startedNanos = System.nanoTime();
  private long warnAtMillis = WARN_AFTER_MILLIS;

  private JetStreamLogs(Vertx vertx, Nats nats, JetStreamAdmin admin, Problems problems) {
    this.problems = problems;
    this.vertx = vertx;
    this.nats = nats;
    this.admin = admin;
  }

  /**
   * Checks that the cluster's streams suit this node, and creates those that are missing. Other
   * nodes may be doing the same. Fails with a {@link StartException} if they do not suit it, or if
   * JetStream stays unavailable for longer than the start may wait.
   */
  public static Future<JetStreamLogs> start(
      Vertx vertx, Nats nats, String clusterName, int partitions, Problems problems) {
    var admin = new JetStreamAdmin(vertx, nats, clusterName, partitions, problems);
    var logs = new JetStreamLogs(vertx, nats, admin, problems);
    return logs.checkOne(0)
        .compose(checked -> logs.createAll(partitions))
        .compose(created -> admin.refreshCapacity())
        .map(logs);
  }

  /**
   * Returns a partition's stream. It is to be called on the executor's thread and answers there. It
   * holds nothing while it is not tailing, so there is nothing to close.
   */
  public LogStream stream(int partition, Executor executor) {
    return new JetStreamLog(vertx, nats, admin, partition, executor, problems);
  }

  /** The same for its side stream, which is created when it is first inspected. */
  public SideStream sideStream(int partition, Executor executor) {
    return new JetStreamSide(nats, admin, partition, executor);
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
              if (nats.miscountsStorage()) {
                LOG.warn(
                    "Before version 2.9.15, NATS still counts the storage that a checkpoint frees as used,"
                        + " so it fills up in time. Upgrade it, or restart each server whenever nats_storage_low is reported.");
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
    Duration timeout = nats.startTimeout();
    if (timeout != null && waitedMillis > Math.max(timeout.toMillis(), MIN_PATIENCE_MILLIS)) {
      return Future.failedFuture(
          new StartException(
              "JetStream is not ready after %d s: %s. Check the NATS servers."
                  .formatted(waitedMillis / 1000, reason)));
    }
    if (waitedMillis > warnAtMillis) {
      warnAtMillis = waitedMillis + WARN_EVERY_MILLIS;
      LOG.warn("Waiting for JetStream: {}", reason);
    }
    return vertx.timer(RETRY_MILLIS);
  }

  /** A stream that is unavailable now holds up only its own partition, whose owner asks again. */
  private Future<?> createAll(int partitions) {
    List<Future<Void>> all =
        IntStream.range(0, partitions)
            .mapToObj(
                p ->
                    admin
                        .ensure(p)
                        .compose(JetStreamLogs::requireSettings, JetStreamLogs::failIfUnsuitable))
            .toList();
    return Future.all(all);
  }

  private static Future<Void> requireSettings(JetStreamAdmin.Info stream) {
    String fault = stream.settingsFault();
    return fault == null
        ? Future.succeededFuture()
        : Future.failedFuture(new StartException(fault));
  }

  private static Future<Void> failIfUnsuitable(Throwable failure) {
    return failure instanceof StartException
        ? Future.failedFuture(failure)
        : Future.succeededFuture();
  }
}
