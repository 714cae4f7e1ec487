package dev.belfry.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.ObjectArrays;
import com.google.common.hash.Hashing;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Browser;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import io.vertx.core.json.JsonObject;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * From a failing receiver to a replay, on three nodes: once with the commands and once in a
 * browser. Each story kills the node that took the pause.
 */
class OnCallIT {
  private static final String TOKEN = "the-token-that-writes";
  private static final String HOSTILE = "\033[2J\033]0;owned\007database is down\nforged line";
  private static final String KEEP_TRYING = "\"attempts\":1000,\"initial\":500,\"factor\":1";
  private static final int BATCH = 32;

  @TempDir static Path folder;
  private static NatsServer nats;
  private static List<BelfryProcess> nodes = List.of();

  @AutoClose private final Receiver shop = Receiver.start();
  @AutoClose private final Receiver sound = Receiver.start();
  private final BelfryProcess north = nodes.get(0);
  private final BelfryProcess west = nodes.get(2);
  private final String destination = shop.uri("");

  @BeforeAll
  static void describeCluster() {
    nats = NatsServer.start();
    nodes =
        Stream.of("north", "south", "west")
            .map(
                name ->
                    BelfryProcess.node(
                        folder.resolve(name),
                        "--identity=" + name,
                        "--nats:hosts=" + nats.hosts(),
                        "--channel:port=" + Ports.free(),
                        "--auth:tokens=" + TOKEN,
                        "--auth:readTokens=the-token-that-reads"))
            .toList();
  }

  @BeforeEach
  void startEveryNode() {
    nodes.stream().filter(node -> !node.isAlive()).forEach(BelfryProcess::start);
    nodes.forEach(BelfryProcess::awaitReady);
    patiently()
        .until(
            () ->
                west.get("/settled").statusCode() == 200
                    && west.send("GET", "/destinations", "", "authorization", "Bearer " + TOKEN)
                            .statusCode()
                        == 200);
  }

  @AfterAll
  static void stop() {
    nodes.forEach(BelfryProcess::close);
    if (nats != null) {
      nats.close();
    }
  }

  @Test
  void inTheDashboard() throws Exception {
    Browser.requireTools();
    Browser.run(
        folder,
        "on-call",
        Map.of(
            "BELFRY_URL",
            north.url(),
            "WEST_URL",
            west.url(),
            "WEST_PID",
            Long.toString(west.pid())));
  }

  @Test
  void onTheCommandLine() {
    shop.answer((call, response) -> response.setStatusCode(500).end(HOSTILE));
    create("old", 3, shop, "\"attempts\":1");
    awaitCount("dead", 3);
    String since = Instant.now().toString();
    create("dead", 5, shop, "\"attempts\":1");
    create("retrying", BATCH, shop, KEEP_TRYING);
    awaitCount("dead", 8);
    awaitCount("retrying", BATCH);

    patiently()
        .untilAsserted(
            () ->
                assertThat(call(north, "GET", "/metrics", ""))
                    .contains(
                        "belfry_destination_retrying{destination=\"" + destination + "\"}",
                        "belfry_destination_failing_seconds{destination=\"" + destination + "\"}"));
    assertThat(belfry(north, "destination", "list"))
        .containsPattern(Pattern.quote(destination) + " +\\d+ +32 +8 ");
    assertThat(belfry(north, "destination", "get", destination))
        .contains("\\x1b[2J", "database is down\\nforged line")
        .doesNotContain("\033");

    assertThat(belfry(west, "destination", "pause", destination)).contains("is paused.");
    patiently().until(() -> ids("state=firing").isEmpty());
    int callsAtPause = shop.calls().size();
    west.awaitOutput("Finished the request to change").kill();
    create("held", BATCH, shop, KEEP_TRYING);
    create("untouched", BATCH, sound, KEEP_TRYING);
    sound.await(BATCH);
    awaitCount("overdue", 2 * BATCH);
    assertThat(shop.calls()).hasSize(callsAtPause);

    shop.answer(200);
    assertThat(belfry(north, "destination", "resume", destination, "--rate", "20"))
        .contains("limited to 20 calls a second");
    List<Receiver.Call> calls = shop.await(callsAtPause + 2 * BATCH);
    // At that rate they take 3.2 s. A busy machine can only make it longer.
    assertThat(
            calls.get(calls.size() - 1).arrivedMillis() - calls.get(callsAtPause).arrivedMillis())
        .isGreaterThan(2000);

    String[] replay = {
      "timer", "fire", "--destination", destination, "--state", "dead", "--from", since
    };
    assertThat(belfry(north, ObjectArrays.concat(replay, "--dry-run")))
        .contains("would be fired: 5");
    assertThat(belfry(north, ObjectArrays.concat(replay, "--yes"))).contains("Timers fired: 5");
    patiently()
        .untilAsserted(
            () ->
                assertThat(ids("state=pending,firing,dead"))
                    .containsExactlyInAnyOrder("old0", "old1", "old2"));
    assertThat(ids("state=delivered")).hasSize(2 * BATCH + 5);
    assertThat(belfry(north, "timer", "cancel", "--destination", destination, "--yes"))
        .contains("cancelled: 3");

    String fingerprint = Hashing.sha256().hashString(TOKEN, UTF_8).toString().substring(0, 8);
    call(north, "POST", "/timers/import?restore=cancelled", "{}");
    north.awaitOutput("Finished the request to restore");
    assertThat(audited(west, fingerprint))
        .anyMatch(line -> line.startsWith("change " + destination) && line.contains("paused"));
    assertThat(audited(north, fingerprint))
        .anyMatch(line -> line.startsWith("change " + destination) && line.contains("20"))
        .anyMatch(
            line -> line.startsWith("fire ") && line.contains(destination) && line.contains(since))
        .anyMatch(line -> line.startsWith("cancel ") && line.contains(destination))
        .contains("restore restore=cancelled");
    assertThat(nodes)
        .allSatisfy(node -> assertThat(node.allOutput()).doesNotContain(TOKEN, "database is down"));
  }

  private static List<String> audited(BelfryProcess node, String fingerprint) {
    return node.output()
        .lines()
        .filter(line -> line.contains("\"audit\""))
        .map(JsonObject::new)
        .filter(line -> fingerprint.equals(line.getString("token")))
        .map(line -> line.getString("audit") + " " + line.getString("subject"))
        .toList();
  }

  private static String belfry(BelfryProcess node, String... arguments) {
    try (BelfryProcess command =
        BelfryProcess.command(folder.resolve("client"), arguments)
            .env("BELFRY_URL", node.url())
            .env("BELFRY_TOKEN", TOKEN)) {
      int status = command.start().awaitExit();
      assertThat(status).as(command.output()).isZero();
      return command.output();
    }
  }

  /** Sends them again until all are stored, since a failover may be under way. */
  private void create(String name, int count, Receiver receiver, String retry) {
    String line =
        """
        {"id":"%s%d","timeout":1,"retry":{%s},"callback":{"transport":"http","method":"post","uri":"%s"}}
        """;
    String lines =
        IntStream.range(0, count)
            .mapToObj(n -> line.formatted(name, n, retry, receiver.uri("/")))
            .collect(Collectors.joining());
    patiently()
        .untilAsserted(
            () ->
                assertThat(call(north, "POST", "/timers", lines).split("\"status\":201", -1))
                    .hasSize(count + 1));
  }

  private void awaitCount(String field, int expected) {
    patiently()
        .untilAsserted(
            () ->
                assertThat(
                        new JsonObject(
                                call(north, "GET", "/destinations?destination=" + destination, ""))
                            .getJsonArray("destinations")
                            .getJsonObject(0)
                            .getInteger(field))
                    .as(field)
                    .isEqualTo(expected));
  }

  private List<String> ids(String filter) {
    return new JsonObject(
            call(north, "GET", "/timers?destination=" + destination + "&" + filter, ""))
        .getJsonArray("timers").stream()
            .map(timer -> ((JsonObject) timer).getString("id"))
            .toList();
  }

  private static String call(BelfryProcess node, String method, String path, String body) {
    HttpResponse<String> answer = node.send(method, path, body, "authorization", "Bearer " + TOKEN);
    assertThat(answer.statusCode()).as(answer.body()).isEqualTo(200);
    return answer.body();
  }

  private static ConditionFactory patiently() {
    return await().atMost(Duration.ofSeconds(60));
  }
}
