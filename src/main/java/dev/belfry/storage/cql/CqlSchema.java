package dev.belfry.storage.cql;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.cql.SimpleStatement;
import com.datastax.oss.driver.api.core.metadata.schema.KeyspaceMetadata;
import com.datastax.oss.driver.api.core.servererrors.QueryValidationException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The keyspace and Belfry's two tables, which all nodes share. Only what is missing is created, so
 * a user needs no right to change the schema once it is there.
 */
final class CqlSchema {
  static final String HEADS = "belfry_heads";
  static final String RECORDS = "belfry_records";

  private static final Logger LOG = LoggerFactory.getLogger(CqlSchema.class);
  private static final Duration SCHEMA_TIMEOUT = Duration.ofSeconds(60);

  private final CqlSession session;
  private final String keyspace;
  private final String server;

  CqlSchema(CqlSession session, String keyspace, String server) {
    this.session = session;
    this.keyspace = keyspace;
    this.server = server;
  }

  void prepare(boolean mayCreateKeyspace, int replicas) throws IOException {
    if (metadata().isEmpty()) {
      createKeyspace(mayCreateKeyspace, replicas);
    }
    createTable(HEADS, "(store text PRIMARY KEY, revision bigint, owner text, manifest blob)");
    // A deleted record that comes back is never read, so its tombstone need not stay for days.
    createTable(
        RECORDS,
        "(store text, segment bigint, bucket bigint, position bigint, record blob,"
            + " PRIMARY KEY ((store, segment, bucket), position)) WITH gc_grace_seconds = 10800");
    warnOfPeriodicSync();
  }

  String keyspace() {
    return keyspace;
  }

  /** Returns a table's name as a statement spells it. */
  String qualified(String table) {
    return quoted(keyspace) + "." + quoted(table);
  }

  /** Returns the table that Skyring's module keeps for this {@code storage:path}, or null. */
  @Nullable String skyringTable(String path) {
    String table =
        path.replaceAll("[^\\w\\s-]", "")
            .strip()
            .replaceAll("[-\\s]+", "_")
            .toLowerCase(Locale.ROOT);
    boolean exists =
        !table.isEmpty()
            && metadata()
                .flatMap(found -> found.getTable(quoted(table)))
                .filter(found -> found.getColumn("id").isPresent())
                .filter(found -> found.getColumn("value").isPresent())
                .isPresent();
    return exists ? table : null;
  }

  private void createKeyspace(boolean allowed, int replicas) throws IOException {
    if (!allowed) {
      throw new IOException(
          "%s has no keyspace %s; correct storage:keyspace, or set storage:replicas to have it created"
              .formatted(server, keyspace));
    }
    int servers = session.getMetadata().getNodes().size();
    if (replicas > servers) {
      throw new IOException(
          "storage:replicas is %d, and %s has too few servers for that: %d"
              .formatted(replicas, server, servers));
    }
    change(
        "CREATE KEYSPACE IF NOT EXISTS %s WITH replication = {'class': 'SimpleStrategy', 'replication_factor': %d}"
            .formatted(quoted(keyspace), replicas));
  }

  private void createTable(String table, String definition) {
    if (metadata().flatMap(found -> found.getTable(table)).isEmpty()) {
      change("CREATE TABLE IF NOT EXISTS " + qualified(table) + " " + definition);
    }
  }

  private void change(String statement) {
    session.execute(SimpleStatement.newInstance(statement).setTimeout(SCHEMA_TIMEOUT));
  }

  /** Cassandra shows its settings in the first table and Scylla in the second. */
  private void warnOfPeriodicSync() {
    for (String table : List.of("system_views.settings", "system.config")) {
      try {
        Row row =
            session.execute("SELECT value FROM " + table + " WHERE name = 'commitlog_sync'").one();
        if (row != null && String.valueOf(row.getString(0)).contains("periodic")) {
          LOG.warn(
              "{} has commitlog_sync: periodic, so it can lose acknowledged timers if its servers"
                  + " crash together; set commitlog_sync: batch",
              server);
        }
        return;
      } catch (QueryValidationException e) {
        LOG.debug("Cannot read {}: {}", table, e.getMessage());
      }
    }
    LOG.warn(
        "This user cannot read the settings of {}; check that it has commitlog_sync: batch",
        server);
  }

  private Optional<KeyspaceMetadata> metadata() {
    return session.getMetadata().getKeyspace(quoted(keyspace));
  }

  private static String quoted(String name) {
    return '"' + name + '"';
  }
}
