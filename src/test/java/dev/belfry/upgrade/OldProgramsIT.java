package dev.belfry.upgrade;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.chaos.Eventually;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import io.vertx.core.json.JsonObject;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.FieldSource;
import org.zeromq.SocketType;
import org.zeromq.ZContext;
import org.zeromq.ZMQ;

/** Programs that were compiled against a release, and are run with this build as they are. */
@ParameterizedClass(name = "from {0}")
@FieldSource("dev.belfry.upgrade.Release#ALL")
class OldProgramsIT {
  private static final int KEYS = 10;

  @Parameter private Release release;
  @TempDir private Path folder;

  @Test
  void theReleasesCommandLineManagesANewNode() {
    release.jar();
    try (Receiver receiver = Receiver.start();
        BelfryProcess node = BelfryProcess.node(folder).start().awaitReady()) {
      String uri = receiver.uri("/");
      old(node, "timer", "create", uri, "--in=1h", "--id=first", "--tag=shop", "--data=hello");
      node.create("second", 3_600_000, uri);
      assertThat(old(node, "timer", "get", "first")).contains("pending", uri, "shop");
      assertThat(old(node, "timer", "list")).contains("first", "second");
      assertThat(old(node, "cluster")).contains("alive");

      old(node, "timer", "fire", "first");
      assertThat(receiver.await("first").body()).isEqualTo("hello");

      Path file = folder.resolve("timers.jsonl");
      old(node, "export", file.toString());
      assertThat(file).content().contains("\"second\"");
      old(node, "timer", "cancel", "second");
      assertThat(node.get("/timer/second").body()).contains("\"state\":\"cancelled\"");
    }
  }

  @Test
  void aTimerThatTheReleaseKeptInAPlugInsStoreLeavesByAPlugInsTransport() throws Exception {
    Path transports = Files.createDirectory(folder.resolve("transports"));
    Files.copy(release.example("zmq-transport"), transports.resolve("zmq.jar"));
    try (ZContext zmq = new ZContext();
        BelfryProcess node =
            BelfryProcess.node(
                folder,
                "--transports:dir=" + transports,
                "--storage:backend=" + release.example("mvstore-storage"))) {
      ZMQ.Socket inbox = zmq.createSocket(SocketType.PULL);
      String uri = "tcp://127.0.0.1:" + Ports.free();
      inbox.setReceiveTimeOut(60_000);
      inbox.bind(uri);

      createForZmq(node.jar(release.jar()).start().awaitReady(), "old", uri);
      createForZmq(node.kill().thisBuild().start().awaitReady(), "new", uri);

      for (String id : List.of("old", "new")) {
        assertThat(node.send("POST", "/timer/" + id + "/fire", "").statusCode()).isEqualTo(202);
        assertThat(List.of(inbox.recvStr(), inbox.recvStr())).containsExactly("timeout", id);
      }
      assertThat(node.data().resolve("mvstore/timers.mv")).isNotEmptyFile();
      assertThat(node.data().resolve("rocksdb")).doesNotExist();
    }
  }

  @Test
  void anApplicationRunsOnTheNewJarBesideAnInstanceOnTheOldOne() {
    String oldLibrary = release.jar().toString();
    String newLibrary = System.getProperty("belfry.jar", System.getProperty("java.class.path"));
    try (NatsServer nats = NatsServer.start();
        BelfryProcess old = counter("old", oldLibrary, nats);
        BelfryProcess upgraded = counter("upgraded", newLibrary, nats)) {
      Eventually.holds(
          () -> "each instance sees both",
          () -> owners(old).size() == 2 && owners(upgraded).size() == 2);

      for (int key = 0; key < KEYS; key++) {
        JsonObject first = ask(upgraded, "POST", key);
        assertThat(first.getLong("count")).isEqualTo(1);
        assertThat(ask(old, "POST", key)).isEqualTo(first.put("count", 2));
      }
      for (int key = 0; key < KEYS; key++) {
        int counted = key;
        Eventually.holds(
            () -> "a timer has reset counter " + counted,
            () -> ask(upgraded, "GET", counted).getLong("count") == 0);
      }
    }
  }

  private String old(BelfryProcess node, String... arguments) {
    BelfryProcess command = BelfryProcess.command(folder, arguments).jar(release.jar());
    command.env("BELFRY_URL", node.url()).start();
    assertThat(command.awaitExit()).as(command::output).isZero();
    return command.output();
  }

  private static void createForZmq(BelfryProcess node, String id, String uri) {
    JsonObject callback = JsonObject.of("transport", "zmq", "method", "push", "uri", uri);
    String timer = JsonObject.of("timeout", 3_600_000, "data", id, "callback", callback).encode();
    var answer = node.send("POST", "/timer", timer, "x-timer-id", id);
    assertThat(answer.statusCode()).as(answer::body).isEqualTo(201);
  }

  private BelfryProcess counter(String identity, String library, NatsServer nats) {
    int port = Ports.free();
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    return BelfryProcess.program(folder.resolve(identity), port, List.of(java))
        .flags("-XX:TieredStopAtLevel=1", "-cp", release.example("sharded-counter") + ":" + library)
        .flags("com.example.counter.ShardedCounter", "" + port, "3000")
        .flags("identity=" + identity, "channel:port=" + Ports.free(), "nats:hosts=" + nats.hosts())
        .start()
        .awaitOutput("Counting on");
  }

  private static Set<String> owners(BelfryProcess instance) {
    Set<String> owners = new HashSet<>();
    for (int key = 0; key < KEYS; key++) {
      owners.add(ask(instance, "GET", key).getString("owner"));
    }
    return owners;
  }

  private static JsonObject ask(BelfryProcess instance, String method, int key) {
    var answer = instance.send(method, "/key-" + key, "");
    assertThat(answer.statusCode()).as(answer::body).isEqualTo(200);
    return new JsonObject(answer.body());
  }
}
