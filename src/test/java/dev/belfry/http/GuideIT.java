package dev.belfry.http;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.standardwebhooks.Webhook;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import dev.belfry.testing.Tools;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Runs the code of docs/guide.md as it stands there, but for the two port numbers. */
class GuideIT {
  private static final String SECRET = "whsec_Z3VpZGUtdGVzdC1zZWNyZXQtMDEyMzQ1Njc4";
  private static final Pattern CODE = Pattern.compile("(?s)```\\w+\n(.*?)```");

  @TempDir static Path folder;
  private static String guide;
  private static BelfryProcess node;
  private static Receiver receiver;

  private final CompletableFuture<HttpServerResponse> pollInFlight = new CompletableFuture<>();
  private final Set<String> ran = new HashSet<>();

  @BeforeAll
  static void start() throws IOException {
    guide = Files.readString(Path.of("docs/guide.md"));
    node = BelfryProcess.node(folder, "--transports:http:secrets=" + SECRET).start();
    receiver = Receiver.start();
    node.awaitReady();
  }

  @AfterAll
  static void stop() {
    node.close();
    receiver.close();
  }

  @Test
  void eachRequestDoesWhatThePageSays() throws Exception {
    receiver.answer(
        (call, response) -> {
          if (!call.uri().equals("/poll") || !pollInFlight.complete(response)) {
            response.setStatusCode(call.uri().equals("/charge") ? 500 : 200).end();
          }
        });
    remindAndPatch();
    poll();
    declareAndHold();
    shapeASeries();
    giveUp();

    assertThat(ran).containsAll(blocks(guide.substring(0, guide.indexOf("## Writing a receiver"))));
  }

  private void remindAndPatch() {
    assertThat(paste("Remind them", 0)).contains("201 Created");
    Instant first = due("draft-7");
    assertThat(paste("Remind them", 0)).contains("200 OK");
    Instant second = due("draft-7");
    assertThat(second).isAfter(first);

    paste("Change the text", 0);
    assertThat(due("draft-7")).isEqualTo(second);
    node.send("POST", "/timer/draft-7/fire", "");
    assertThat(receiver.await("draft-7").body()).contains("expires soon");
  }

  private void poll() throws Exception {
    paste("Poll this job", 0);
    node.send("POST", "/timer/poll-job-42/fire", "");
    HttpServerResponse inFlight = pollInFlight.get(60, SECONDS);
    assertThat(paste("Poll this job", 0)).contains("200 OK");
    inFlight.end().await();

    assertThat(node.send("POST", "/timer/poll-job-42/fire", "").statusCode()).isEqualTo(202);
    await().atMost(60, SECONDS).until(() -> receiver.calls("poll-job-42").size() == 2);
    assertThat(receiver.calls("poll-job-42"))
        .extracting(Receiver.Call::deliveryId)
        .doesNotHaveDuplicates();
  }

  private void declareAndHold() {
    paste("Declare my schedules", 0);
    Instant due = due("customer-9-sync");
    paste("Hold this", 0);
    assertThat(paste("Declare my schedules", 0)).doesNotContain("\"status\":201");
    assertThat(timer("customer-9-sync").getBoolean("paused")).isTrue();
    paste("Hold this", 1);
    assertThat(timer("customer-9-sync").getBoolean("paused", false)).isFalse();
    assertThat(due("customer-9-sync")).isEqualTo(due);
  }

  private void shapeASeries() {
    paste("Every 90 minutes", 0);
    assertThat(timer("course-3").getInteger("count")).isEqualTo(10);
    assertThat(due("course-3")).isAfterOrEqualTo("2035-01-08T09:00:00Z");

    paste("A million reports", 0);
    assertThat(List.of(due("report-1"), due("report-2")))
        .map(due -> LocalTime.ofInstant(due, ZoneOffset.UTC))
        .doesNotHaveDuplicates()
        .allMatch(time -> time.isBefore(LocalTime.of(0, 10)));
  }

  private void giveUp() {
    paste("A reminder that is an hour late", 0);
    assertThat(timer("meeting-5").getLong("expires")).isEqualTo(3_600_000);
    paste("This receiver needs", 0);
    assertThat(timer("render-2").getJsonObject("callback").getLong("timeout")).isEqualTo(300_000);

    paste("Tell me when", 0);
    Receiver.Call told =
        await()
            .atMost(60, SECONDS)
            .until(
                () -> receiver.calls().stream().filter(c -> c.uri().equals("/gave-up")).toList(),
                calls -> !calls.isEmpty())
            .get(0);
    assertThat(new JsonObject(told.body()).getMap())
        .containsEntry("id", "charge-8")
        .containsEntry("attempts", 2)
        .containsKeys("due", "lastError", "data");
  }

  @ParameterizedTest
  @CsvSource({
    "JavaScript, node, receiver.mjs",
    "Python, python3, receiver.py",
    "Java, java, Receiver.java"
  })
  void aReceiverWorksOnceOnEachGenuineCallAndOnNoOther(String language, String program, String file)
      throws Exception {
    int port = Ports.free();
    Files.writeString(folder.resolve(file), block(language, 0).replace("9000", "" + port));
    List<String> command = List.of(Tools.require(program).toString(), file);
    try (BelfryProcess app = BelfryProcess.program(folder, port, command)) {
      app.env("WEBHOOK_SECRET", SECRET).start().awaitOutput("Listening");
      node.create(language, 1, app.url() + "/remind");
      await()
          .atMost(60, SECONDS)
          .until(() -> timer(language).getString("state").equals("delivered"));

      long now = System.currentTimeMillis() / 1000;
      assertThat(call(app, "a", now, "twice é", "twice é")).isEqualTo(204);
      assertThat(call(app, "a", now + 1, "twice é", "twice é")).isEqualTo(204);
      assertThat(call(app, "b", now, "genuine", "altered")).isEqualTo(401);
      assertThat(call(app, "c", now - 3600, "old", "old")).isEqualTo(401);
      assertThat(app.send("POST", "/", "unsigned").statusCode()).isEqualTo(401);

      app.awaitOutput("Working on twice");
      assertThat(app.output().lines().filter(line -> line.startsWith("Working on"))).hasSize(2);
    }
  }

  /** Sends a call with two signatures, as during a change of secrets. */
  private static int call(BelfryProcess app, String id, long seconds, String signed, String sent)
      throws Exception {
    String signatures = "v1,AAAA " + new Webhook(SECRET).sign(id, seconds, signed);
    String[] headers = {
      "webhook-id", id, "webhook-timestamp", "" + seconds, "webhook-signature", signatures
    };
    return app.send("POST", "/", sent, headers).statusCode();
  }

  /** Runs a section's request in a shell, and returns its answer, which must be a clean success. */
  private String paste(String heading, int index) {
    String block = block(heading, index);
    ran.add(block);
    String script =
        block
            .replace("localhost:3000", "localhost:" + node.port())
            .replace("localhost:9000", "localhost:" + receiver.port());
    BelfryProcess shell = BelfryProcess.program(folder, 0, List.of("sh", "-ec", script));
    assertThat(shell.start().awaitExit()).as(shell::output).isZero();
    assertThat(shell.output()).contains("HTTP/1.1 20").doesNotContain("warning", "\"message\"");
    return shell.output();
  }

  private static String block(String heading, int index) {
    assertThat(guide).contains("## " + heading);
    // "Java" must not find "JavaScript".
    String[] halves = guide.split("## " + Pattern.quote(heading) + "\\b", 2);
    return blocks(halves[1]).get(index);
  }

  private static List<String> blocks(String text) {
    List<String> blocks = new ArrayList<>();
    CODE.matcher(text).results().forEach(found -> blocks.add(found.group(1)));
    return blocks;
  }

  private static JsonObject timer(String id) {
    return new JsonObject(node.get("/timer/" + id).body());
  }

  private static Instant due(String id) {
    return Instant.parse(timer(id).getString("due"));
  }
}
