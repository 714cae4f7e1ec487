package dev.belfry.testing;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.config.DefaultDriverOption;
import com.datastax.oss.driver.api.core.config.DriverConfigLoader;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.awaitility.Awaitility;

/** One Apache Cassandra, which syncs its commit log before it acknowledges a write. */
public final class CassandraServer extends DatabaseServer {
  /** The user that a new server has, and also that user's password. */
  public static final String USER = "cassandra";

  private static final String SETTINGS =
      """
      cluster_name: belfry
      num_tokens: 1
      initial_token: 0
      partitioner: org.apache.cassandra.dht.Murmur3Partitioner
      endpoint_snitch: SimpleSnitch
      listen_address: 127.0.0.1
      rpc_address: 127.0.0.1
      storage_port: %d
      native_transport_port: %d
      seed_provider:
        - class_name: org.apache.cassandra.locator.SimpleSeedProvider
          parameters: [{seeds: "127.0.0.1:%1$d"}]
      commitlog_sync: batch
      auto_snapshot: false
      write_request_timeout: 10s
      """;

  private static final String LOGGING =
      """
      <configuration>
        <appender name="out" class="ch.qos.logback.core.ConsoleAppender">
          <encoder><pattern>%d{HH:mm:ss.SSS} %level %msg%n</pattern></encoder>
        </appender>
        <root level="INFO"><appender-ref ref="out"/></root>
      </configuration>
      """;

  private List<String> jvmFlags =
      List.of("-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC");
  private boolean secured;

  public CassandraServer(Path folder) throws IOException {
    super(folder);
    Files.writeString(
        this.folder.resolve("cassandra.yaml"), SETTINGS.formatted(Ports.free(), port));
    Files.writeString(this.folder.resolve("logback.xml"), LOGGING);
  }

  /** Replaces the JVM flags, which by default favour a cheap start. */
  public CassandraServer jvmFlags(String... flags) {
    jvmFlags = List.of(flags);
    return this;
  }

  /** Has the server ask for a password, and offer TLS with the key and certificate in this file. */
  public CassandraServer secured(Path keyAndCertificate) throws IOException {
    secured = true;
    Files.writeString(
        folder.resolve("cassandra.yaml"),
        """
        authenticator: PasswordAuthenticator
        client_encryption_options:
          enabled: true
          optional: true
          keystore: %s
          ssl_context_factory: {class_name: org.apache.cassandra.security.PEMBasedSslContextFactory}
        """
            .formatted(keyAndCertificate),
        StandardOpenOption.APPEND);
    return this;
  }

  /** Opens a session, as soon as a new server has made its first user. */
  public CqlSession session() {
    DriverConfigLoader patient =
        DriverConfigLoader.programmaticBuilder()
            .withDuration(DefaultDriverOption.REQUEST_TIMEOUT, Duration.ofSeconds(60))
            .withBoolean(DefaultDriverOption.METADATA_SCHEMA_ENABLED, false)
            .withInt(DefaultDriverOption.NETTY_IO_SHUTDOWN_QUIET_PERIOD, 0)
            .withInt(DefaultDriverOption.NETTY_ADMIN_SHUTDOWN_QUIET_PERIOD, 0)
            .build();
    return Awaitility.await("a session")
        .atMost(Duration.ofSeconds(120))
        .ignoreExceptions()
        .until(
            () ->
                CqlSession.builder()
                    .withConfigLoader(patient)
                    .addContactPoint(new InetSocketAddress("127.0.0.1", port))
                    .withLocalDatacenter("datacenter1")
                    .withAuthCredentials(USER, USER)
                    .build(),
            Objects::nonNull);
  }

  @Override
  public List<String> flags() {
    List<String> flags = new ArrayList<>(List.of("--storage:backend=@skyring/scylladown"));
    flags.add("--storage:contactPoints=" + address());
    if (secured) {
      flags.addAll(List.of("--storage:user=" + USER, "--storage:password=" + USER));
    }
    return flags;
  }

  @Override
  protected List<String> command() {
    List<String> command = new ArrayList<>(List.of(Tools.require("cassandra-jvm").toString()));
    command.addAll(jvmFlags);
    command.addAll(
        List.of(
            "-XX:-UsePerfData",
            "-Djava.io.tmpdir=" + folder,
            "-Dcassandra-foreground=yes",
            "-Dcassandra.config=" + folder.resolve("cassandra.yaml").toUri(),
            "-Dcassandra.storagedir=" + folder,
            "-Dcassandra.skip_wait_for_gossip_to_settle=0",
            "-Dcassandra.ring_delay_ms=0",
            "-Dcassandra.auth_bcrypt_gensalt_log2_rounds=4",
            "-Dcassandra.superuser_setup_delay_ms=0",
            "-Dlogback.configurationFile=" + folder.resolve("logback.xml")));
    return command;
  }

  @Override
  protected String readyLine() {
    return "Startup complete";
  }
}
