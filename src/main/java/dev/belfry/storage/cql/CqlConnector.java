package dev.belfry.storage.cql;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.CqlSessionBuilder;
import com.datastax.oss.driver.api.core.DriverException;
import com.datastax.oss.driver.api.core.config.DefaultDriverOption;
import com.datastax.oss.driver.api.core.config.DriverConfigLoader;
import com.datastax.oss.driver.api.core.ssl.ProgrammaticSslEngineFactory;
import com.google.common.net.HostAndPort;
import com.google.common.net.InetAddresses;
import dev.belfry.config.Key;
import dev.belfry.storage.remote.Database;
import dev.belfry.storage.remote.DatabaseSettings;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import javax.net.ssl.SSLContext;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Turns settings into a session with Scylla or Cassandra. */
public final class CqlConnector {
  private static final Logger LOG = LoggerFactory.getLogger(CqlConnector.class);
  private static final int DEFAULT_PORT = 9042;
  private static final Key<List<String>> CONTACT_POINTS =
      Key.list("storage:contactPoints", List.of("127.0.0.1"), "");
  private static final Key<String> KEYSPACE = Key.text("storage:keyspace", "skyring", "");
  private static final Key<Integer> REPLICAS = Key.integer("storage:replicas", 1, 1, 99, "");
  private static final Key<String> DATACENTER = DatabaseSettings.option("localDataCenter");

  public static final List<Key<?>> KEYS = List.of(CONTACT_POINTS, KEYSPACE, REPLICAS, DATACENTER);

  private CqlConnector() {}

  /** Connects, and creates the tables if they are missing. Blocks. */
  public static Database connect(DatabaseSettings settings, Vertx vertx) throws IOException {
    // Skyring's module does not quote the name, so CQL folds it to lower case.
    String keyspace = settings.get(KEYSPACE).strip().toLowerCase(Locale.ROOT);
    if (!keyspace.matches("[a-z][a-z0-9_]{0,47}") || keyspace.matches("system(_.*)?")) {
      throw new IOException(
          ("storage:keyspace must be a letter and up to 47 more letters, digits and underscores,"
                  + " and none of the server's own, not \"%s\"")
              .formatted(keyspace));
    }
    String server = "Scylla or Cassandra at " + String.join(",", settings.get(CONTACT_POINTS));
    CqlSession session = null;
    try {
      session = builder(settings, keyspace, vertx).build();
      checkDataCenter(session, settings.get(DATACENTER));
      // A keyspace that was only named may be a typing mistake, which would hide every timer.
      boolean mayCreate = settings.isSet(REPLICAS) || keyspace.equals(KEYSPACE.defaultValue());
      var schema = new CqlSchema(session, keyspace, server);
      schema.prepare(mayCreate, settings.get(REPLICAS));
      var adapter = new CqlAdapter(session, schema, server, settings.name());
      session = null;
      return adapter;
    } catch (DriverException | IllegalStateException e) {
      throw CqlAdapter.failure(server, e);
    } finally {
      if (session != null) {
        session.close();
      }
    }
  }

  private static CqlSessionBuilder builder(DatabaseSettings settings, String keyspace, Vertx vertx)
      throws IOException {
    CqlSessionBuilder builder =
        CqlSession.builder()
            .withApplicationName("belfry")
            .withConfigLoader(options(settings.timeout(), keyspace));
    builder.addContactPoints(resolve(settings.get(CONTACT_POINTS)));
    if (!settings.get(DATACENTER).isEmpty()) {
      builder.withLocalDatacenter(settings.get(DATACENTER));
    }
    if (!settings.user().isEmpty()) {
      builder.withAuthCredentials(settings.user(), settings.password());
    }
    SSLContext tls = settings.tls(vertx);
    if (tls != null) {
      // The driver learns of other servers by address. Their certificates are checked against that
      // address, or, if the contact points are names, against the name that it resolves back to.
      boolean byName =
          settings.get(CONTACT_POINTS).stream()
              .anyMatch(
                  point -> !InetAddresses.isInetAddress(HostAndPort.fromString(point).getHost()));
      builder.withSslEngineFactory(new ProgrammaticSslEngineFactory(tls, null, true, byName));
    }
    return builder;
  }

  private static void checkDataCenter(CqlSession session, String wanted) throws IOException {
    Set<String> known = new TreeSet<>();
    session
        .getMetadata()
        .getNodes()
        .values()
        .forEach(node -> known.add(String.valueOf(node.getDatacenter())));
    if (!wanted.isEmpty() && !known.contains(wanted)) {
      throw new IOException("storage:localDataCenter must be one of " + known + ", not " + wanted);
    }
  }

  /** A server that is down may have no name, as under Kubernetes, so one that resolves will do. */
  private static List<InetSocketAddress> resolve(List<String> contactPoints) throws IOException {
    List<InetSocketAddress> resolved = new ArrayList<>();
    List<String> unknown = new ArrayList<>();
    for (String contactPoint : contactPoints) {
      InetSocketAddress address = address(contactPoint);
      if (address.isUnresolved()) {
        unknown.add(address.getHostString());
      } else {
        resolved.add(address);
      }
    }
    if (!unknown.isEmpty()) {
      String message = "storage:contactPoints names an unknown host, " + String.join(", ", unknown);
      if (resolved.isEmpty()) {
        throw new IOException(message);
      }
      LOG.warn("{}; going on with the others", message);
    }
    return resolved;
  }

  private static InetSocketAddress address(String contactPoint) throws IOException {
    HostAndPort parsed;
    try {
      parsed = HostAndPort.fromString(contactPoint).withDefaultPort(DEFAULT_PORT);
    } catch (IllegalArgumentException e) {
      parsed = null;
    }
    if (parsed == null || contactPoint.matches(".*[@/].*")) {
      // The value is left out, since it may hold a password.
      throw new IOException(
          "storage:contactPoints must be hosts, each with an optional port, such as 10.0.0.1:9042");
    }
    return new InetSocketAddress(parsed.getHost(), parsed.getPort());
  }

  private static DriverConfigLoader options(Duration timeout, String keyspace) {
    return DriverConfigLoader.programmaticBuilder()
        // The fence needs every read to meet every write, across all data centres.
        .withString(DefaultDriverOption.REQUEST_CONSISTENCY, "QUORUM")
        .withString(DefaultDriverOption.REQUEST_SERIAL_CONSISTENCY, "SERIAL")
        // The newest version that both servers speak.
        .withString(DefaultDriverOption.PROTOCOL_VERSION, "V4")
        .withString(
            DefaultDriverOption.LOAD_BALANCING_POLICY_CLASS, "DcInferringLoadBalancingPolicy")
        .withDuration(DefaultDriverOption.REQUEST_TIMEOUT, timeout)
        .withDuration(DefaultDriverOption.CONNECTION_CONNECT_TIMEOUT, timeout)
        .withDuration(DefaultDriverOption.CONNECTION_INIT_QUERY_TIMEOUT, timeout)
        .withDuration(DefaultDriverOption.CONTROL_CONNECTION_TIMEOUT, timeout)
        .withDuration(DefaultDriverOption.METADATA_SCHEMA_REQUEST_TIMEOUT, timeout)
        .withDuration(DefaultDriverOption.RECONNECTION_BASE_DELAY, Duration.ofMillis(500))
        .withDuration(DefaultDriverOption.RECONNECTION_MAX_DELAY, Duration.ofSeconds(2))
        .withDuration(DefaultDriverOption.METADATA_SCHEMA_WINDOW, Duration.ofMillis(50))
        .withStringList(DefaultDriverOption.METADATA_SCHEMA_REFRESHED_KEYSPACES, List.of(keyspace))
        .withBoolean(DefaultDriverOption.REQUEST_LOG_WARNINGS, false)
        .withBoolean(DefaultDriverOption.TIMESTAMP_GENERATOR_FORCE_JAVA_CLOCK, true)
        .withBoolean(DefaultDriverOption.NETTY_DAEMON, true)
        .withInt(DefaultDriverOption.NETTY_IO_SIZE, 1)
        .withInt(DefaultDriverOption.NETTY_IO_SHUTDOWN_QUIET_PERIOD, 0)
        .withInt(DefaultDriverOption.NETTY_ADMIN_SHUTDOWN_QUIET_PERIOD, 0)
        .build();
  }
}
