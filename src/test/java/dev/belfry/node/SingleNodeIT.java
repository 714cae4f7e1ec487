package dev.belfry.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.belfry.spi.Storage;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.storage.rocksdb.RocksStorage;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One node as a process: how it starts, dies and stops. */
class SingleNodeIT {
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  @TempDir Path folder;
  private final Receiver receiver = Receiver.start();

  @AfterEach
  void closeReceiver() {
    receiver.close();
  }

  @Test
  void aTimerSurvivesKillAndFiresAtItsOriginalTime() {
    String body =
        """
        {"timeout": 4000, "data": {"order": 7},
         "callback": {"transport": "http", "method": "post", "uri": "%s"}}"""
            .formatted(receiver.uri("/remind"));
    try (BelfryProcess node = BelfryProcess.node(folder).jvmFlags().start().awaitReady()) {
      assertThat(node.awaitOutput(node.url()).output())
          .hasLineCount(1)
          .contains(node.data().toString());
      long before = System.currentTimeMillis();
      HttpResponse<String> created = node.send("POST", "/timer", body);
      long after = System.currentTimeMillis();
      assertThat(created.statusCode()).isEqualTo(201);

      node.kill();
      assertThat(Ports.isFree(node.port())).isTrue();
      assertThat(receiver.calls()).isEmpty();
      node.start().awaitReady();

      Receiver.Call call = receiver.await(1).get(0);
      assertThat(call.body()).isEqualTo("{\"order\": 7}");
      assertThat(call.dueMillis()).isBetween(before + 4000, after + 4001);
      assertThat(call.arrivedMillis()).isGreaterThanOrEqualTo(call.dueMillis());
      String location = created.headers().firstValue("location").orElseThrow();
      await().atMost(PATIENCE).until(() -> state(node, location).equals("delivered"));
      assertThat(receiver.calls()).hasSize(1);
    }
  }

  @Test
  void sigtermStopsAcceptingFinishesTheCallInFlightAndRepeatsNothing() {
    CompletableFuture<HttpServerResponse> held = new CompletableFuture<>();
    receiver.answer((call, response) -> held.complete(response));
    try (BelfryProcess node = BelfryProcess.node(folder).start().awaitReady()) {
      node.create("in-flight", 1, receiver.uri("/"));
      node.create("later", 3_600_000, receiver.uri("/"));
      receiver.await("in-flight");

      node.signal("TERM");

      await().atMost(PATIENCE).until(() -> node.get("/ready").statusCode() == 503);
      assertThat(node.create("too-late", 1, receiver.uri("/")).statusCode()).isEqualTo(503);
      held.join().end();
      assertThat(node.awaitExit()).as(node::output).isZero();
      assertThat(node.output()).doesNotContain("\"warn\"", "\"error\"");

      node.start().awaitReady();
      assertThat(state(node, "/timer/in-flight")).isEqualTo("delivered");
      assertThat(state(node, "/timer/later")).isEqualTo("pending");
      assertThat(receiver.calls()).hasSize(1);
    }
  }

  @Test
  void aStopGivesUpOnAHungCallAtItsDeadlineAndTheNextStartRepeatsIt() {
    receiver.answer((call, response) -> {});
    try (BelfryProcess node =
        BelfryProcess.node(folder, "--stop:timeout=300").start().awaitReady()) {
      node.create("hung", 1, receiver.uri("/"));
      receiver.await("hung");

      node.signal("TERM");

      assertThat(node.awaitExit()).as(node::output).isZero();
      assertThat(node.output()).contains("1 calls had no outcome within stop:timeout");
      node.start().awaitReady();
      await().atMost(PATIENCE).until(() -> receiver.calls().size() == 2);
    }
  }

  @Test
  void dataThatIsInUseOrNewerIsRefusedInOneLineAndLeftAlone() throws IOException {
    try (BelfryProcess node = BelfryProcess.node(folder).start().awaitReady()) {
      BelfryProcess second = BelfryProcess.node(folder, "--storage:path=" + node.data());
      assertThat(refusal(second)).contains(node.data().toString(), "in use");
      assertThat(node.create("kept", 3_600_000, receiver.uri("/")).statusCode()).isEqualTo(201);
      node.stop();

      addToFormat(node.data(), 1);
      assertThat(refusal(node)).contains("newer");
      addToFormat(node.data(), -1);

      assertThat(state(node.start().awaitReady(), "/timer/kept")).isEqualTo("pending");
    }
  }

  @Test
  void aNodeThatWaitsForASeedSaysSoAndCanBeStopped() {
    try (NatsServer nats = NatsServer.start();
        BelfryProcess node = BelfryProcess.node(folder, "--nats:hosts=" + nats.hosts())) {
      node.flags("--channel:port=" + Ports.free(), "-s", "127.0.0.1:" + Ports.free()).start();

      await()
          .atMost(PATIENCE)
          .ignoreExceptions()
          .until(() -> node.get("/ready").body().contains("seed"));
      assertThat(node.get("/ping").statusCode()).isEqualTo(200);
      assertThat(node.get("/cluster").statusCode()).isEqualTo(503);
      assertThat(node.create("a", 1, receiver.uri("/")).statusCode()).isEqualTo(503);
      assertThat(node.stop()).as(node::output).isZero();
      assertThat(node.output()).doesNotContain("\"error\"", "Exception");
    }
  }

  @Test
  void theBareJarTakesSigusr2AsARebalance() {
    runBare(Path.of(System.getProperty("java.home")));
  }

  @Test
  void java25RunsTheBareJarWithNoWarning() throws IOException {
    Optional<Path> home = java25();
    assumeTrue(home.isPresent(), "no JDK 25 in /usr/lib/jvm, and JAVA_25_HOME is not set");
    runBare(home.get());
  }

  private void runBare(Path javaHome) {
    // The jar's manifest says this for it.
    String[] flags =
        System.getProperty("belfry.jar") == null
            ? new String[] {"--enable-native-access=ALL-UNNAMED"}
            : new String[0];
    try (BelfryProcess node = BelfryProcess.node(folder).javaHome(javaHome).jvmFlags(flags)) {
      node.start().awaitReady().signal("USR2").awaitOutput("rebalancing");
      node.create("a", 1, receiver.uri("/"));
      receiver.await("a");

      assertThat(node.stop()).as(node::output).isZero();
      assertThat(node.output().lines()).allMatch(line -> line.contains("\"level\":\"info\""));
    }
  }

  private static Optional<Path> java25() throws IOException {
    Path installed = Path.of("/usr/lib/jvm");
    if (System.getenv("JAVA_25_HOME") != null || !Files.isDirectory(installed)) {
      return Optional.ofNullable(System.getenv("JAVA_25_HOME")).map(Path::of);
    }
    try (Stream<Path> homes = Files.list(installed)) {
      return homes.filter(home -> home.toString().matches(".*\\D25(\\D.*)?")).findFirst();
    }
  }

  private static String refusal(BelfryProcess process) {
    assertThat(process.start().awaitExit()).as(process::output).isEqualTo(1);
    assertThat(process.output()).hasLineCount(1).startsWith("belfry: ");
    return process.output();
  }

  private static void addToFormat(Path data, int step) throws IOException {
    byte[] key = {'f'};
    try (Storage storage = RocksStorage.open(data.resolve("rocksdb"), 16 << 20)) {
      KeyPrefixView catalog = new KeyPrefixView(storage, 0);
      byte[] header = catalog.get(key);
      header[0] = (byte) (header[0] + step);
      ChangeList changes = new ChangeList();
      changes.put(key, header);
      storage.write(catalog.applying(changes), true);
    }
  }

  private static String state(BelfryProcess node, String path) {
    return new JsonObject(node.get(path).body()).getString("state");
  }
}
