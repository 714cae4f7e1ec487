package dev.belfry.transport;

import static dev.belfry.transport.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Tools;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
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
      List.of("zmq", "journal", "sqlite").forEach(name -> awaitListed(name, true));
      running.awaitOutput("writing to");

      assertThat(create("bad", "zmq", "req", "tcp://127.0.0.1:1", 1).body())
          .contains("push or pub");
      assertThat(create("bad", "journal", "append", "../up", 1).statusCode()).isEqualTo(400);

      assertReceives(zmq.createSocket(SocketType.PULL), "push");
      ZMQ.Socket subscriber = zmq.createSocket(SocketType.SUB);
      subscriber.subscribe("timeout");
      assertReceives(subscriber, "pub");
      create("nobody", "zmq", "push", "tcp://127.0.0.1:" + Ports.free(), 1);
      eventually().until(() -> timer("nobody").getString("lastError", "").equals("no ZeroMQ peer"));

      create("js", "journal", "append", "orders", 1);
      create("py", "sqlite", "insert", "orders", 1);
      awaitDelivered("js");
      awaitDelivered("py");
      assertThat(folder.resolve("orders.jsonl"))
          .hasContent("{\"id\":\"js\",\"data\":{\"order\":7}}");
      assertThat(inbox()).isEqualTo("[('orders', '{\"order\": 7}')]");
    }
  }

  @Test
  void aTimerWaitsForAMissingTransportAndNoChildSurvivesTheNode() throws Exception {
    Path journal = Files.copy(JOURNAL, dir.resolve("journal.js"));
    Files.writeString(dir.resolve("stubborn.py"), STUBBORN);
    try (var running = node.start().awaitReady().awaitOutput("never leaving")) {
      create("orphan", "journal", "append", "orders", 3_600_000);
      Files.delete(journal);
      awaitListed("journal", false);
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
      eventually().until(() -> family.stream().noneMatch(child -> Rig.isRunning(child.pid())));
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

  private HttpResponse<String> create(
      String id, String transport, String method, String uri, long timeoutMillis) {
    JsonObject callback = JsonObject.of("transport", transport, "method", method, "uri", uri);
    JsonObject body =
        JsonObject.of(
            "timeout", timeoutMillis, "data", JsonObject.of("order", 7), "callback", callback);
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

  private void awaitListed(String name, boolean listed) {
    eventually().until(() -> node.get("/transports").body().contains('"' + name + '"') == listed);
  }

  private String inbox() throws IOException {
    String query =
        "import sqlite3, sys;"
            + "print(sqlite3.connect(sys.argv[1]).execute('SELECT topic, data FROM inbox').fetchall())";
    Process python = new ProcessBuilder("python3", "-c", query, folder + "/inbox.db").start();
    return python.inputReader().readLine();
  }
}
