package dev.belfry.skyring;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Streams;
import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.belfry.config.StartException;
import dev.belfry.storage.remote.Database;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Timers;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.json.Json;
import java.util.Map;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes over the timers that Skyring kept in MongoDB or Scylla, and only reads them. As with {@link
 * SkyringImport}, the partitions remember what they have merged from a source, and the source is
 * named by its contents.
 */
public final class DatabaseImport {
  private static final Logger LOG = LoggerFactory.getLogger(DatabaseImport.class);
  private static final int MAX_LOGGED = 20;

  private final Database.SkyringTable table;
  private final RetryPolicy retry;
  private long unreadable;

  private DatabaseImport(Database.SkyringTable table, RetryPolicy retry) {
    this.table = table;
    this.retry = retry;
  }

  /**
   * Imports Skyring's timers, if it left any, and gives the number that were new. Fails with a
   * {@link StartException} if they cannot be read.
   */
  public static Future<Long> run(Vertx vertx, Database database, RetryPolicy retry, Timers timers) {
    return vertx
        .executeBlocking(database::skyringTable, false)
        .compose(
            table ->
                table == null
                    ? Future.succeededFuture(0L)
                    : new DatabaseImport(table, retry).mergeInto(timers, vertx))
        .recover(
            cause ->
                Future.failedFuture(
                    new StartException(
                        "cannot import Skyring's timers for %s: %s; see docs/moving-from-skyring.md"
                            .formatted(database.location(), cause.getMessage()),
                        cause)));
  }

  private Future<Long> mergeInto(Timers timers, Vertx vertx) {
    return vertx
        .executeBlocking(this::open, false)
        .compose(source -> timers.merge(source.name(), source.timers()))
        .onSuccess(this::summarise);
  }

  private SkyringImport.Source open() {
    LOG.info("Reading Skyring's timers in {}", table.name());
    Hasher contents = Hashing.sha256().newHasher();
    for (Map.Entry<byte[], byte[]> row : table.rows()) {
      contents.putInt(row.getKey().length).putBytes(row.getKey());
      contents.putInt(row.getValue().length).putBytes(row.getValue());
    }
    return new SkyringImport.Source(
        "skyring-" + contents.hash().toString().substring(0, 32),
        Streams.stream(table.rows().iterator()).flatMap(this::timer).iterator());
  }

  private Stream<Timer> timer(Map.Entry<byte[], byte[]> row) {
    try {
      return Stream.of(SkyringRecord.toTimer(row.getKey(), row.getValue(), retry));
    } catch (IllegalArgumentException e) {
      if (++unreadable <= MAX_LOGGED) {
        String id = Json.encode(new String(row.getKey(), UTF_8));
        LOG.warn("Cannot import from Skyring: timer {}: {}", id, e.getMessage());
      }
      return Stream.empty();
    }
  }

  private void summarise(long taken) {
    if (unreadable > 0) {
      LOG.warn(
          "Took over {} timers from Skyring; {} records in {} are unreadable",
          taken,
          unreadable,
          table.name());
    } else {
      LOG.info("Took over {} timers from Skyring; {} is no longer needed", taken, table.name());
    }
  }
}
