package dev.belfry.http;

import static dev.belfry.http.ScriptedApi.OUTAGE;
import static dev.belfry.http.ScriptedApi.TIMER;
import static dev.belfry.http.ScriptedApi.timerOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.config.Settings;
import dev.belfry.testing.Heaps;
import dev.belfry.timer.command.Reply;
import io.vertx.core.Promise;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class OverloadTest {
  private static final int BULK_BYTES = 1 << 20;
  private static final String LARGEST = timerOf(BULK_BYTES);

  /** Its heap has room for two of the largest bodies, with what is parsed from them. */
  @AutoClose
  private final ScriptedApi node =
      new ScriptedApi(Settings.of(Map.of("limits:bulk", BULK_BYTES)), Heaps.budgets(60));

  @Test
  void neverPassesAnOutageOffAsAnAnswer() {
    node.reply = CompletableFuture.completedFuture(new Reply.Unavailable(OUTAGE));
    List<String> requests =
        List.of(
            "POST /timer",
            "PUT /timer/a",
            "GET /timer/a",
            "DELETE /timer/a",
            "POST /timer/a/fire",
            "GET /timers",
            "DELETE /timers?tag=a",
            "POST /timers/export",
            "GET /ready",
            "GET /settled");

    for (String request : requests) {
      Answer answer = node.call(request, TIMER);

      assertThat(answer.status()).as(request).isEqualTo(503);
      assertThat(answer.header("retry-after")).isEqualTo("1");
      assertThat(answer.header("x-skyring-reason")).isEqualTo(answer.message()).isEqualTo(OUTAGE);
    }
    assertThat(node.refused).hasSameSizeAs(requests).containsOnly(503);
    assertThat(node.call("GET /cluster", "").message()).contains("not joined");
    assertThat(node.call("POST /timers", TIMER).body()).contains("503", OUTAGE);
  }

  @Test
  void boundsBulkBodiesUntilTheyAreAnsweredButStillTakesSmallOnes() throws IOException {
    CompletableFuture<Reply> commit = new CompletableFuture<>();
    node.reply = commit;
    try (RawHttpClient first = new RawHttpClient(node.port());
        RawHttpClient second = new RawHttpClient(node.port())) {
      first.head("POST /timers", BULK_BYTES).write(LARGEST);
      second.head("POST /timers", BULK_BYTES).write(LARGEST);
      await().until(() -> node.offered.size() == 2);
      node.reply = CompletableFuture.completedFuture(new Reply.Done());

      assertThat(node.call("POST /timers", LARGEST).status()).isEqualTo(503);
      assertThat(node.call("POST /timer", TIMER).status()).isEqualTo(201);

      commit.complete(new Reply.Done());
      assertThat(first.read().status()).isEqualTo(200);
      assertThat(node.call("POST /timers", LARGEST).status()).isEqualTo(200);
    }
  }

  @Test
  void takesBackTheRoomOfClientsThatLeave() throws IOException {
    for (int missing : new int[] {1, 1, 1, 0, 0, 0}) {
      try (RawHttpClient client = new RawHttpClient(node.port())) {
        client.head("POST /timers", BULK_BYTES).write(LARGEST.substring(missing));
      }
    }

    await()
        .untilAsserted(
            () -> {
              try (RawHttpClient half = new RawHttpClient(node.port())) {
                half.head("POST /timers", BULK_BYTES).write(LARGEST.substring(1));
                assertThat(node.call("POST /timers", LARGEST).status()).isEqualTo(200);
                assertThat(half.write(" ").read().status()).isEqualTo(200);
              }
            });
  }

  @Test
  void storesNothingUntilAPlugInHasCheckedTheCallback() throws IOException {
    Promise<Void> check = Promise.promise();
    node.callbackCheck = check.future();
    try (RawHttpClient single = new RawHttpClient(node.port());
        RawHttpClient bulk = new RawHttpClient(node.port())) {
      single.head("POST /timer", TIMER.length()).write(TIMER);
      bulk.head("POST /timers", TIMER.length()).write(TIMER);
      node.call("GET /ping", "");
      check.fail(new IllegalArgumentException("callback.uri is not a queue"));

      assertThat(single.read().message()).isEqualTo("callback.uri is not a queue");
      assertThat(bulk.read().body()).contains("400", "line 1: callback.uri is not a queue");
      assertThat(node.offered).isEmpty();
    }
  }

  @Test
  void keepsItsOwnFaultsFromTheClient() {
    node.reply = CompletableFuture.failedFuture(new IllegalStateException("an inner detail"));

    Answer answer = node.call("GET /timer/a", "");

    assertThat(answer.status()).isEqualTo(500);
    assertThat(answer.body()).doesNotContain("inner");
  }
}
