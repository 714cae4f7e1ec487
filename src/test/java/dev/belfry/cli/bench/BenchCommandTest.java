package dev.belfry.cli.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.Ports;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.json.JsonObject;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

/** Points the command at servers with known faults, to see that it reports each. */
@Tag("slow")
class BenchCommandTest {
  private final Vertx vertx = Vertx.vertx();
  private final HttpClient client = vertx.createHttpClient();
  private final int port = Ports.free();
  private final StringWriter output = new StringWriter();
  private final Queue<JsonObject> timers = new ConcurrentLinkedQueue<>();

  private interface Script {
    /** Handles a create. Number 1 is the command's first check, and 2 the first measured. */
    void handle(int number, JsonObject timer, HttpServerResponse response);
  }

  @AfterEach
  void stop() {
    vertx.close().await();
  }

  @Test
  void aSoundServerPassesWithEveryTimerAccountedFor() {
    serve((number, timer, response) -> keep(timer, response, 0));

    assertThat(bench("--herd=30", "--rate=20")).as(output.toString()).isZero();

    assertThat(output.toString())
        .contains("30 acknowledged, 30 delivered, 0 missing, 0 early, 0 repeated")
        .containsPattern("lateness +p50 [0-9.]+, p90");
    assertThat(timers)
        .allSatisfy(
            timer -> {
              assertThat(timer.fieldNames()).containsOnly("timeout", "created", "data", "callback");
              assertThat(timer.getJsonObject("data").encode()).hasSize(100);
            });
  }

  @Test
  void refusedDroppedLostEarlyAndRepeatedTimersAreEachCounted() {
    serve(
        (number, timer, response) -> {
          switch (number) {
            case 2 -> response.setStatusCode(503).end("busy");
            case 3 -> response.reset();
            case 4 -> response.setStatusCode(201).end();
            case 5 -> keep(timer, response, -60_000);
            case 6 -> {
              BareServer.fireWhenDue(vertx, client, timer, 0);
              keep(timer, response, 0);
            }
            default -> keep(timer, response, 0);
          }
        });

    assertThat(bench("--herd=10", "--rate=0", "--patience=3")).isOne();

    assertThat(output.toString())
        .contains("8 acknowledged, 7 delivered, 1 missing, 1 early, 1 repeated")
        .contains("1 not answered, 1 refused with 503; the first refusal said: busy");
  }

  @Test
  void aStalledServerDoesNotShiftTheSchedule() {
    serve(
        (number, timer, response) ->
            vertx.setTimer(number == 2 ? 300 : 1, id -> keep(timer, response, 0)));

    bench("--herd=0", "--rate=20", "--connections=1");

    List<Long> created = timers.stream().skip(1).map(timer -> timer.getLong("created")).toList();
    assertThat(created.get(1) - created.get(0)).isEqualTo(50);
  }

  @Test
  void aRefusedFirstTimerEndsItBeforeAnyLoad() {
    serve((number, timer, response) -> response.setStatusCode(401).end("token needed"));

    assertThat(bench()).isOne();

    assertThat(output.toString()).contains("refused with 401", "token needed");
    assertThat(timers).hasSize(1);
  }

  @ParameterizedTest
  @CsvSource({
    "--seconds=0, --seconds must be from 1",
    "--rate=-1, --rate must be from 0",
    "127.0.0.1/timer, must be plain HTTP",
    "'--token=a b', printable ASCII"
  })
  void aBadOptionIsNamed(String option, String message) {
    assertThat(bench(option)).isEqualTo(2);
    assertThat(output.toString()).contains(message);
  }

  private void serve(Script script) {
    vertx
        .createHttpServer()
        .requestHandler(
            request ->
                request.bodyHandler(
                    body -> {
                      timers.add(body.toJsonObject());
                      script.handle(timers.size(), body.toJsonObject(), request.response());
                    }))
        .listen(port, "127.0.0.1")
        .await();
  }

  /** Answers in chunks, as Node's server does. */
  private void keep(JsonObject timer, HttpServerResponse response, long errorMillis) {
    response.setStatusCode(201).setChunked(true).end();
    BareServer.fireWhenDue(vertx, client, timer, errorMillis);
  }

  private int bench(String... options) {
    List<String> arguments = new ArrayList<>(List.of("--warmup=0", "--seconds=1"));
    arguments.addAll(List.of(options));
    arguments.add("http://127.0.0.1:" + port);
    return new CommandLine(new BenchCommand())
        .setOverwrittenOptionsAllowed(true)
        .setOut(new PrintWriter(output))
        .setErr(new PrintWriter(output))
        .execute(arguments.toArray(String[]::new));
  }
}
