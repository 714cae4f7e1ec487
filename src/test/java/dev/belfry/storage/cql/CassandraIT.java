package dev.belfry.storage.cql;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.Row;
import dev.belfry.storage.remote.BackendScenarios;
import dev.belfry.storage.remote.Database;
import dev.belfry.storage.remote.FrozenLayout;
import dev.belfry.storage.remote.RemoteStorage;
import dev.belfry.testing.CassandraServer;
import dev.belfry.testing.CertificateAuthority;
import dev.belfry.testing.DatabaseServer;
import dev.belfry.testing.Ports;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

class CassandraIT extends BackendScenarios {
  private CassandraServer server;
  private CertificateAuthority authority;

  @Override
  protected DatabaseServer startServer() throws IOException {
    authority = new CertificateAuthority(root.resolve("authority"));
    CertificateAuthority.Issued own = authority.issue("cassandra", "IP:127.0.0.1");
    Path pem =
        Files.writeString(
            root.resolve("cassandra.pem"),
            Files.readString(own.key()) + Files.readString(own.cert()));
    server = new CassandraServer(root.resolve("cassandra")).secured(pem);
    server.start();
    server.session().close();
    return server;
  }

  @Test
  void connectsOverTlsToTheServerThatItTrusts() throws IOException {
    String ca = "--storage:ca=" + authority.cert();
    open("tls", ca).close();
    assertRefused(List.of("--storage:tls=true"), "certification path");
    assertRefused(
        List.of(
            ca, "--storage:contactPoints=" + server.address().replace("127.0.0.1", "localhost")),
        "localhost");
  }

  @Test
  void aWrongAddressPasswordOrKeyspaceIsNamed() throws IOException {
    String nowhere = "127.0.0.1:" + Ports.free();
    assertRefused(List.of("--storage:contactPoints=" + nowhere), nowhere, "Connection refused");
    assertRefused(List.of("--storage:contactPoints=u:s3cret@" + nowhere), "must be hosts");
    assertRefused(List.of("--storage:password=s3cret"), "refused the user or password");
    assertRefused(List.of("--storage:user=", "--storage:password="), "storage:user");
    assertRefused(List.of("--storage:keyspace=a b"), "storage:keyspace must be");
    assertRefused(
        List.of("--storage:keyspace=skyrnig"), "has no keyspace skyrnig", "storage:replicas");
    assertRefused(List.of("--storage:keyspace=wide", "--storage:replicas=3"), "too few servers");
    assertRefused(
        List.of("--storage:localDataCenter=elsewhere"), "storage:localDataCenter", "datacenter1");
    open("created", "--storage:KEYSPACE=Timers", "--storage:replicas=1").close();
    open("created", "--storage:keyspace=timers").close();
  }

  /** The JVM rejects this name by itself, so no name server is asked. */
  @Test
  void oneContactPointThatResolvesIsEnough() throws IOException {
    String unknown = "[::1%no-such-interface]:9042";
    open("reached", "--storage:contactPoints=" + unknown + "," + server.address()).close();
    assertRefused(List.of("--storage:contactPoints=" + unknown), "unknown host, ::1");
  }

  @Test
  void aPartitionHolds256Records() throws IOException {
    try (RemoteStorage storage = connect("--storage:path=buckets");
        CqlSession session = server.session()) {
      storage.database().append(1, 255, new byte[] {1}, "");
      storage.database().append(1, 256, new byte[] {2}, "");
      String second =
          "SELECT position FROM skyring.belfry_records WHERE store = 'buckets' AND segment = 1 AND bucket = 1";
      assertThat(session.execute(second).map(row -> row.getLong(0))).containsExactly(256L);

      List<Long> read = new ArrayList<>();
      storage.database().read(1, 0, (index, record) -> read.add(index));
      assertThat(read).containsExactly(255L, 256L);
    }
  }

  @Override
  protected void plant(String name, FrozenLayout layout) {
    try (CqlSession session = sessionWithTables()) {
      Database.Head head = layout.head();
      session.execute(
          "INSERT INTO skyring.belfry_heads (store, revision, owner, manifest) VALUES (?, ?, ?, ?) IF NOT EXISTS",
          name,
          head.revision(),
          head.owner(),
          ByteBuffer.wrap(head.manifest()));
      for (FrozenLayout.Row row : layout.rows()) {
        session.execute(
            "INSERT INTO skyring.belfry_records (store, segment, bucket, position, record) VALUES (?, ?, 0, ?, ?)",
            name,
            row.segment(),
            row.index(),
            ByteBuffer.wrap(row.record()));
      }
    }
  }

  @Override
  protected List<String> plantSkyringTimers(String receiverAddress) throws IOException {
    try (CqlSession session = sessionWithTables()) {
      for (String line :
          Files.readAllLines(Path.of("src/test/resources/skyring-databases/scylladown.cql"))) {
        session.execute(line.replace(hex("receiver.test"), hex(receiverAddress)));
      }
    }
    return List.of("--storage:path=/var/Skyring node-2");
  }

  @Override
  protected List<String> skyringRows() {
    try (CqlSession session = server.session()) {
      String all = "SELECT id, value, writetime(value) FROM skyring.varskyring_node_2";
      return session.execute(all).map(Row::getFormattedContents).all();
    }
  }

  @Override
  protected long storedBytes(String name) {
    try (CqlSession session = server.session()) {
      return session
          .execute(
              "SELECT record FROM skyring.belfry_records WHERE store = ? ALLOW FILTERING", name)
          .all()
          .stream()
          .mapToLong(row -> row.getByteBuffer(0).remaining())
          .sum();
    }
  }

  private CqlSession sessionWithTables() {
    try {
      connect("--storage:path=any").close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return server.session();
  }

  private static String hex(String text) {
    return HexFormat.of().formatHex(text.getBytes(UTF_8));
  }
}
