package dev.belfry.storage.mongodb;

import static dev.belfry.storage.remote.TimerCalls.pendingIds;
import static org.assertj.core.api.Assertions.assertThat;

import com.mongodb.client.MongoClient;
import com.mongodb.client.MongoCollection;
import dev.belfry.storage.remote.BackendScenarios;
import dev.belfry.storage.remote.FrozenLayout;
import dev.belfry.storage.remote.RemoteStorage;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.CertificateAuthority;
import dev.belfry.testing.DatabaseServer;
import dev.belfry.testing.MongoServer;
import dev.belfry.testing.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.awaitility.Awaitility;
import org.bson.Document;
import org.bson.types.Binary;
import org.junit.jupiter.api.Test;

class MongoIT extends BackendScenarios {
  private MongoServer server;

  @Override
  protected DatabaseServer startServer() throws IOException {
    server = new MongoServer(root.resolve("mongod"));
    server.start();
    return server;
  }

  @Test
  void aReplicaSetLosesNothingWhenItsPrimaryIsKilled() throws IOException {
    List<MongoServer> members = new ArrayList<>();
    try {
      for (int i = 0; i < 3; i++) {
        members.add(
            new MongoServer(root.resolve("member-" + i), "--replSet=set", "--oplogSize=50"));
      }
      MongoServer.startReplicaSet(members);
      String hosts = members.stream().map(MongoServer::address).collect(Collectors.joining(","));
      // The weak write concern that the string asks for must not be used.
      String url = "--storage:url=mongodb://" + hosts + "/timers?replicaSet=set&w=0";
      BelfryProcess node =
          node("replicated").withoutFlag("--storage:url").flags(url).start().awaitReady();
      Set<String> acknowledged = ConcurrentHashMap.newKeySet();
      CompletableFuture<Void> load = createUntilRefused(node, acknowledged);

      MongoServer primary = MongoServer.primaryOf(members);
      primary.kill();
      members.remove(primary);
      Awaitility.await().atMost(PATIENCE).until(() -> tryCreate(node, "after") == 201);
      acknowledged.add("after");
      node.kill();
      load.join();
      assertThat(pendingIds(node.restart())).containsAll(acknowledged);

      MongoServer survivor = MongoServer.primaryOf(members);
      members.stream().filter(member -> member != survivor).forEach(MongoServer::kill);
      assertThat(tryCreate(node, "on-a-minority")).isEqualTo(503);
    } finally {
      members.forEach(MongoServer::close);
    }
  }

  @Test
  void signsInOverTlsAndNamesWhatIsWrong() throws IOException {
    var authority = new CertificateAuthority(root.resolve("authority"));
    CertificateAuthority.Issued own = authority.issue("mongod", "IP:127.0.0.1");
    CertificateAuthority.Issued client = authority.issue("node");
    Path pem =
        Files.writeString(
            root.resolve("mongod.pem"), Files.readString(own.key()) + Files.readString(own.cert()));
    try (var secured =
        new MongoServer(
            root.resolve("secured"),
            "--auth",
            "--tlsMode=allowTLS",
            "--tlsCertificateKeyFile=" + pem,
            "--tlsCAFile=" + authority.cert())) {
      secured.start();
      try (MongoClient first = secured.client()) {
        Document role = new Document("role", "readWriteAnyDatabase").append("db", "admin");
        first
            .getDatabase("admin")
            .runCommand(
                new Document("createUser", "belfry")
                    .append("pwd", "s3cret@/,")
                    .append("roles", List.of(role)));
      }
      String place = secured.address() + "/timers?authSource=admin";
      String url = "--storage:url=mongodb://" + place;
      String inUrl = "--storage:url=mongodb://belfry:s3cret%40%2F,@" + place;
      String user = "--storage:user=belfry";
      String ca = "--storage:ca=" + authority.cert();
      String cert = "--storage:cert=" + client.cert();
      String key = "--storage:key=" + client.key();
      String brief = "--storage:timeout=1000";

      open("secured", inUrl).close();
      open("secured", url, user, "--storage:password=s3cret@/,", ca, cert, key).close();
      assertRefused(List.of(url), secured.address(), "set storage:user and storage:password");
      assertRefused(
          List.of(url, user, "--storage:password=s3cret"), "refused the user or password");
      assertRefused(List.of(inUrl, brief, "--storage:tls=true", cert, key), "certification path");
      assertRefused(
          List.of(inUrl.replace("127.0.0.1", "localhost"), brief, ca, cert, key), "localhost");
    }
  }

  @Test
  void aWrongAddressOrSettingIsNamedWithoutThePassword() {
    String nowhere = "127.0.0.1:" + Ports.free();
    assertRefused(
        List.of("--storage:url=mongodb://u:s3cret@" + nowhere + "/timers", "--storage:timeout=500"),
        nowhere,
        "Connection refused");
    assertRefused(
        List.of("--storage:url=mongodb://u:s3cret/x@" + nowhere + "/timers"), "percent-encode");
    assertRefused(
        List.of("--storage:url=mongodb://localhost:" + Ports.free() + "/s3cret@db/timers"),
        "percent-encode");
    assertRefused(List.of("--storage:url=mongodb://" + nowhere), "names no database");
    assertRefused(List.of("--storage:url="), "set storage:url");
    assertRefused(List.of("--storage:path="), "storage:path is missing");
    assertRefused(
        List.of("--storage:keyspace=timers"), "storage:keyspace means nothing", "storage:url");
    assertRefused(
        List.of("--storage:password=s3cret"), "set both storage:user and storage:password");
    assertRefused(
        List.of("--storage:ca=" + root.resolve("missing.pem")), "storage:ca", "missing.pem");
  }

  @Test
  void onlyOneNodeTakesOverSkyringsDefaultCollection() throws IOException {
    String url = "--storage:url=mongodb://" + server.address() + "/shared";
    try (MongoClient client = server.client();
        RemoteStorage one = connect(url, "--storage:path=one");
        RemoteStorage other = connect(url, "--storage:path=other")) {
      client
          .getDatabase("shared")
          .getCollection("mongodown")
          .insertOne(new Document("_id", "timer"));
      assertThat(one.database().skyringTable().name()).contains("mongodown");
      assertThat(other.database().skyringTable()).isNull();
      assertThat(one.database().skyringTable()).isNotNull();

      client.getDatabase("shared").getCollection("other").insertOne(new Document("_id", "timer"));
      assertThat(other.database().skyringTable().name()).startsWith("the collection other ");
    }
  }

  @Override
  protected void plant(String name, FrozenLayout layout) {
    try (MongoClient client = server.client()) {
      MongoCollection<Document> documents = collection(client, "belfry_storage");
      documents.insertOne(
          new Document("_id", new Document("store", name))
              .append("revision", layout.head().revision())
              .append("owner", layout.head().owner())
              .append("manifest", layout.head().manifest()));
      for (FrozenLayout.Row row : layout.rows()) {
        Document id =
            new Document("store", name)
                .append("segment", row.segment())
                .append("index", row.index());
        documents.insertOne(new Document("_id", id).append("record", row.record()));
      }
    }
  }

  /** The flags are as Skyring takes them, with the address in {@code storage:path}. */
  @Override
  protected List<String> plantSkyringTimers(String receiverAddress) throws IOException {
    try (MongoClient client = server.client()) {
      for (String line :
          Files.readAllLines(Path.of("src/test/resources/skyring-databases/mongodown.jsonl"))) {
        collection(client, "skyring-2")
            .insertOne(Document.parse(line.replace("receiver.test", receiverAddress)));
      }
    }
    return List.of(
        "--storage:path=mongodb://" + server.address() + "/timers",
        "--storage:collection=skyring-2");
  }

  @Override
  protected List<String> skyringRows() {
    try (MongoClient client = server.client()) {
      return collection(client, "skyring-2").find().map(Document::toJson).into(new ArrayList<>());
    }
  }

  @Override
  protected long storedBytes(String name) {
    try (MongoClient client = server.client()) {
      return collection(client, "belfry_storage")
          .find(new Document("_id.store", name))
          .into(new ArrayList<>())
          .stream()
          .mapToLong(document -> document.get("record", new Binary(new byte[0])).length())
          .sum();
    }
  }

  private static MongoCollection<Document> collection(MongoClient client, String name) {
    return client.getDatabase("timers").getCollection(name);
  }
}
