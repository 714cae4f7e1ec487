package dev.belfry.transport;

import static dev.belfry.transport.TransportRig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Tools;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.zeromq.SocketType;
import org.zeromq.ZContext;
import org.zeromq.ZMQ;

/** The example transports, dropped into a running node as an operator would. */
class PluginsIT {
  private static final Path ZMQ_JAR =
      Path.of(System.getProperty("belfry.examples", "target/examples"))
          .resolve("zmq-transport/target/zmq-transport.jar");
  private static final Path JOURNAL = Path.of("src/examples/journal-transport/journal.js");
  private static final Path SQLITE = Path.of("src/examples/sqlite-transport/sqlite.py");

  private static final String STUBBORN =
      """
      import signal, subprocess, sys, time
      for each in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT): signal.signal(each, signal.SIG_IGN)
      if sys.platform == "linux": subprocess.Popen(["sleep", "120"])
      print("never leaving", file=sys.stderr, flush=True)
      print('{"protocol": 1}', flush=True)
      time.sleep(120)
      """;

  @TempDir private Path folder;
  private Path dir;
  private BelfryProcess node;

  @BeforeEach
  void prepare() throws IOException {
    Tools.require("node");
    Tools.require("python3");
    dir = Files.createDirectory(folder.resolve("transports"));
    node =
        BelfryProcess.node(
            folder,
            "--transports:dir=" + dir,
            "--transports:journal:dir=" + folder,
            "--transports:sqlite:file=" + folder.resolve("inbox.db"));
  }

  @Test
  void aJarAModuleAndAScriptDeliverWithNoRestart() throws Exception {
    try (var running = node.start().awaitReady();
        ZContext zmq = new ZContext()) {
      assertThat(create("early", "zmq", "push", "tcp://127.0.0.1:1", 1).body())
          .contains("http, tcp");
      for (Path file : List.of(ZMQ_JAR, JOURNAL, SQLITE)) {
        Files.copy(file, dir.resolve(file.getFileName()));
      }
      List.of("zmq", "journal", "sqlite").forEach(this::awaitRunning);
      running.awaitOutput("writing to");

      assertThat(create("bad", "zmq", "req", "tcp://127.0.0.1:1", 1).body())
          .contains("push or pub");
      assertThat(create("bad", "journal", "append", "../up", 1).statusCode()).isEqualTo(400);

      assertReceives(zmq.createSocket(SocketType.PULL), "push");
      ZMQ.Socket subscriber = zmq.createSocket(SocketType.SUB);
      subscriber.subscribe("timeout");
      assertReceives(subscriber, "pub");

      create("js", "journal", "append", "orders", 1);
      create("py", "sqlite", "insert", "orders", 1);
      awaitDelivered("js");
      awaitDelivered("py");
      assertThat(folder.resolve("orders.jsonl"))
          .hasContent("{\"id\":\"js\",\"data\":{\"order\":7}}");
      assertThat(inbox()).isEqualTo("[('orders', '{\"order\": 7}')]");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"push", "pub"})
  void aZeroMqMessageIsNotDeliveredUntilAPeerCanReceiveIt(String method) throws Exception {
    Files.copy(ZMQ_JAR, dir.resolve("zmq.jar"));
    int port = Ports.free();
    String uri = "tcp://127.0.0.1:" + port;
    try (var running = node.start().awaitReady()) {
      awaitRunning("zmq");
      assertFindsNoPeer("early", method, uri);

      try (ZContext zmq = new ZContext()) {
        ZMQ.Socket peer = zmq.createSocket(method.equals("pub") ? SocketType.SUB : SocketType.PULL);
        peer.setReceiveTimeOut(60_000);
        peer.bind(uri);
        if (method.equals("pub")) {
          peer.subscribe("another topic");
          for (String id : List.of("unsubscribed", "unwanted")) {
            assertFindsNoPeer(id, method, uri);
            running.send("DELETE", "/timer/" + id, "");
            // A socket tells a new connection of its subscriptions only when it is next used.
            assertThat(peer.recv(ZMQ.DONTWAIT)).isNull();
          }
          peer.subscribe("time");
        }
        assertThat(peer.recvStr()).isEqualTo("timeout");
        awaitDelivered("early");
      }

      // The peer has left. What takes its place accepts a connection, and never shakes hands.
      try (ServerSocket silent = new ServerSocket(port, 50, InetAddress.getLoopbackAddress())) {
        silent.setSoTimeout(60_000);
        try (Socket connection = silent.accept()) {
          assertFindsNoPeer("late", method, uri);
        }
      }
    }
  }

  @Test
  void aTimerWaitsForAMissingTransportAndNoChildSurvivesTheNode() throws Exception {
    Path journal = Files.copy(JOURNAL, dir.resolve("journal.js"));
    Files.writeString(dir.resolve("stubborn.py"), STUBBORN);
    try (var running = node.start().awaitReady().awaitOutput("never leaving")) {
      create("orphan", "journal", "append", "orders", 3_600_000);
      Files.delete(journal);
      eventually().until(() -> !running.get("/transports").body().contains("\"journal\""));
      running.send("POST", "/timer/orphan/fire", "");
      eventually().until(() -> timer("orphan").encode().contains("is not running"));
      JsonObject waiting = timer("orphan");
      assertThat(waiting.getString("state")).isEqualTo("pending");
      assertThat(waiting.getInteger("attempts")).isZero();

      Files.copy(JOURNAL, journal);
      awaitDelivered("orphan");
      assertThat(timer("orphan").getInteger("attempts")).isEqualTo(1);
      assertThat(timer("orphan").getString("due")).isEqualTo(waiting.getString("due"));

      var family = ProcessHandle.of(running.pid()).orElseThrow().descendants().toList();
      assertThat(family).as("two children and their watchdogs").hasSizeGreaterThanOrEqualTo(4);
      running.kill();
      eventually()
          .until(() -> family.stream().noneMatch(child -> TransportRig.isRunning(child.pid())));
    }
  }

  private void assertReceives(ZMQ.Socket socket, String method) {
    socket.setReceiveTimeOut(60_000);
    String uri = "tcp://127.0.0.1:" + Ports.free();
    socket.bind(uri);
    assertThat(create(method, "zmq", method, uri, 1).statusCode()).isEqualTo(201);
    assertThat(socket.recvStr()).isEqualTo("timeout");
    assertThat(socket.recvStr()).isEqualTo("{\"order\":7}");
  }

  private void assertFindsNoPeer(String id, String method, String uri) {
    assertThat(create(id, "zmq", method, uri, 1).statusCode()).isEqualTo(201);
    JsonObject tried =
        eventually()
            .until(
                () -> timer(id),
                timer ->
                    timer.containsKey("lastError") || timer.getString("state").equals("delivered"));
    assertThat(tried.getString("lastError")).as(tried::encode).isEqualTo("no ZeroMQ peer");
  }

  private HttpResponse<String> create(
      String id, String transport, String method, String uri, long timeoutMillis) {
    JsonObject callback = JsonObject.of("transport", transport, "method", method, "uri", uri);
    JsonObject body =
        JsonObject.of(
            "timeout", timeoutMillis, "data", JsonObject.of("order", 7), "callback", callback);
    body.put("retry", JsonObject.of("attempts", 100, "initial", 100, "max", 500));
    return node.send("POST", "/timer", body.encode(), "x-timer-id", id);
  }

  private JsonObject timer(String id) {
    JsonObject timer = new JsonObject(node.get("/timer/" + id).body());
    timer.getMap().values().removeIf(value -> value == null);
    return timer;
  }

  private void awaitDelivered(String id) {
    eventually().until(() -> "delivered".equals(timer(id).getString("state")));
  }

  /** A transport is listed while it still starts, when it cannot yet judge a callback. */
  private void awaitRunning(String name) {
    String running = "(?s).*\\{\"name\":\"" + name + "\"[^}]*\"state\":\"running\".*";
    eventually().untilAsserted(() -> assertThat(node.get("/transports").body()).matches(running));
  }

  private String inbox() throws IOException {
    String query =
        "import sqlite3, sys;"
            + "print(sqlite3.connect(sys.argv[1]).execute('SELECT topic, data FROM inbox').fetchall())";
    Process python = new ProcessBuilder("python3", "-c", query, folder + "/inbox.db").start();
    return python.inputReader().readLine();
  }
}
