package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.Receiver;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@code GET} shows can be put back, and only what was edited changes. */
class RoundTripTest {
  private static final String STRICT = "Prefer: handling=strict";

  private static LiveNode node;
  private static Receiver receiver;

  @BeforeAll
  static void start() {
    node = new LiveNode(Map.of());
    receiver =
        Receiver.start()
            .answer(
                (call, response) ->
                    response.setStatusCode(call.timerId().startsWith("failing") ? 500 : 200).end());
  }

  @AfterAll
  static void stop() {
    node.close();
    receiver.close();
  }

  private static Answer call(LiveNode to, String request, Object body, String... headers) {
    return RawHttpClient.call(to.port(), request, body.toString().getBytes(UTF_8), headers);
  }

  private static Answer call(String request, Object body, String... headers) {
    return call(node, request, body, headers);
  }

  private static JsonObject callback(String uri) {
    return JsonObject.of(
        "transport",
        "http",
        "method",
        "post",
        "uri",
        uri,
        "headers",
        JsonObject.of("Authorization", "Bearer s3cret"));
  }

  private static JsonObject timer(String field, Object value) {
    return JsonObject.of(field, value, "callback", callback(receiver.uri("/")), "data", "old");
  }

  private static JsonObject create(String id, JsonObject timer) {
    assertThat(call("POST /timer", timer, "x-timer-id: " + id).status()).isEqualTo(201);
    return get(id);
  }

  private static JsonObject get(String id) {
    return call("GET /timer/" + id, "").json();
  }

  private static JsonObject put(JsonObject shown) {
    Answer answer = call("PUT /timer/" + shown.getString("id"), shown, STRICT);
    assertThat(answer.status()).as(answer.body()).isEqualTo(200);
    return get(shown.getString("id"));
  }

  private static long due(JsonObject shown) {
    return Instant.parse(shown.getString("due")).toEpochMilli();
  }

  private static long laterThan(long millis) {
    return await().until(System::currentTimeMillis, now -> now > millis + 1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "PUT /timer/%s",
        "PUT /timer/%s?upsert=true",
        "POST /timers?upsert=true",
        "PATCH /timer/%s"
      })
  void aMaskStandsForTheStoredSecret(String route) {
    String id = "masked" + route.hashCode();
    String withPassword = receiver.uri("/").replace("://", "://me:p4ss@");
    JsonObject shown = create(id, timer("timeout", "1h").put("onFailure", callback(withPassword)));
    assertThat(shown.encode()).doesNotContain("s3cret", "p4ss");
    shown
        .getJsonObject("onFailure")
        .put("uri", shown.getJsonObject("onFailure").getString("uri") + "new");

    assertThat(call(route.formatted(id), shown.put("data", "new"), STRICT).status()).isEqualTo(200);

    assertThat(call("POST /timers/export?limit=1000", "").body())
        .contains(withPassword + "new")
        .doesNotContain("****");
    call("POST /timer/" + id + "/fire", "");
    assertThat(receiver.await(id).header("authorization")).isEqualTo("Bearer s3cret");
    assertThat(receiver.await(id).body()).isEqualTo("new");
  }

  @Test
  void aMaskWithNoSecretBehindItIsRefused() {
    JsonObject shown = create("original", timer("timeout", "1h"));
    JsonObject added = shown.copy();
    added.getJsonObject("callback").getJsonObject("headers").put("x-key", "********");

    assertThat(call("POST /timer", shown).message())
        .contains("callback.headers.Authorization", "real value");
    assertThat(call("PUT /timer/copy?upsert=true", shown).status()).isEqualTo(400);
    assertThat(call("PUT /timer/original", added).message()).contains("callback.headers.x-key");
    assertThat(call("POST /timers", JsonArray.of(shown.put("id", "copy"))).body())
        .contains("400", "real value");
  }

  @ParameterizedTest
  @ValueSource(strings = {"timeout=30d", "at=2090-01-01T00:00Z", "cron=0 0 L * *", "every=1d"})
  void anEditLeavesTheDueTimeAndARetryAsTheyWere(String schedule) {
    String[] field = schedule.split("=");
    String id = "failing-" + field[0];
    create(id, timer(field[0], field[1]).put("retry", JsonObject.of("initial", "1h")));
    call("POST /timer/" + id + "/fire", "");
    JsonObject shown = await().until(() -> get(id), timer -> timer.getString("lastError") != null);

    assertThat(put(shown)).isEqualTo(shown);
    assertThat(put(shown.put("data", "new"))).isEqualTo(shown);
  }

  @Test
  void aNewTimeoutCountsFromNowUnlessCreatedWasSentOnPurpose() {
    JsonObject shown = create("countdown", timer("timeout", 600_000));
    long created = shown.getLong("created");

    long now = laterThan(created);
    assertThat(due(put(shown.put("timeout", 700_000)))).isGreaterThanOrEqualTo(now + 700_000);
    now = laterThan(now);
    assertThat(due(put(shown.put("timeout", 800_000))))
        .as("from a stale copy")
        .isGreaterThanOrEqualTo(now + 800_000);
    assertThat(due(put(get("countdown").put("created", created - 5))))
        .isEqualTo(created - 5 + 800_000);
    call("PUT /timer/countdown", timer("timeout", 900_000).put("created", created - 5));
    assertThat(due(get("countdown"))).isEqualTo(created - 5 + 900_000);
  }

  @Test
  void dataThatAClientOnlyWroteOutAgainKeepsItsBytes() {
    String data = "{\"b\": [1, 2.50],  \"a\": \"\\u0078\"}";
    String body = timer("timeout", "1h").encode().replace("\"old\"", data);
    call("POST /timer", body, "x-timer-id: bytes");
    String shown = call("GET /timer/bytes", "").body();

    call("PUT /timer/bytes", shown.replace(data, "{\"a\":\"x\",\"b\":[1,2.50]}"));
    assertThat(call("GET /timer/bytes", "").body()).contains(data);
    call("PUT /timer/bytes", shown.replace(data, "{\"a\":\"x\",\"b\":[2.50,1]}"));
    assertThat(call("GET /timer/bytes", "").body()).contains("[2.50,1]");
  }

  @Test
  void aNewIntervalKeepsTheCountAndTheHistory() {
    create("counted", timer("every", "1h").put("count", 4));
    call("POST /timer/counted/fire", "");
    JsonObject shown =
        await().until(() -> get("counted"), timer -> timer.getInteger("occurrence") == 2);

    JsonObject edited = put(shown.put("every", "2h"));

    assertThat(edited.getInteger("occurrence")).isEqualTo(2);
    assertThat(edited.getJsonArray("history")).hasSize(1);
  }

  @Test
  void aSmallNumberIsDoubtedOnlyWhereTheClientWritesIt() {
    JsonObject shown = create("small", timer("timeout", "1h").put("expires", "500ms"));

    assertThat(put(shown)).isEqualTo(shown);
    assertThat(call("PATCH /timer/small", "{\"data\": \"new\"}", STRICT).status()).isEqualTo(200);
    assertThat(
            call("PATCH /timer/small", "{\"callback\": {\"timeout\": 30}}")
                .header("x-timer-warning"))
        .isEqualTo(
            "callback.timeout is read as 30 ms: write it with its unit, as in \"30s\" or \"30ms\"");
  }

  @Test
  void aPatchMayNameAnotherZoneInItsCron() {
    create("zoned", timer("cron", "0 9 * * *"));

    call("PATCH /timer/zoned", JsonObject.of("cron", "CRON_TZ=Asia/Tokyo 0 9 * * *"));

    assertThat(get("zoned").getString("timezone")).isEqualTo("Asia/Tokyo");
  }

  @Test
  void aRequestThatDoesLessThanItSeemsToIsWarned() {
    JsonObject timer = timer("at", "2090-01-01T00:00Z");
    create("fixed", timer);

    assertThat(
            call("PATCH /timer/fixed", "{\"timezone\": \"Asia/Tokyo\"}").header("x-timer-warning"))
        .contains("timezone is ignored");
    assertThat(call("PATCH /timer/fixed", "{\"expire\": null}").header("x-timer-warning"))
        .contains("use expires");
    assertThat(
            call("POST /timer?upsert=true", timer, "x-timer-id: fixed").header("x-timer-warning"))
        .contains("use PUT");
    assertThat(call("POST /timer?upsert=true", timer, STRICT).status()).isEqualTo(400);
    assertThat(call("POST /timers?upsert=true", timer).body()).contains("201", "has no id");
    assertThat(call("POST /timers", timer.encodePrettily()).message()).contains("JSON array");
  }

  @Test
  void anEditOfDueIsPointedToTheSchedule() {
    JsonObject shown = create("moved", timer("timeout", "1h")).put("due", "2090-01-01T00:00:00Z");

    assertThat(call("PUT /timer/moved", shown).header("x-timer-warning"))
        .contains("due is ignored");
  }

  @Test
  void aNodeHeldAtTheFirstFormatKeepsSecretsAndRefusesWhatOldNodesCannotOwn() {
    try (LiveNode held = new LiveNode(Map.of("cluster:format", 1))) {
      call(held, "POST /timer", timer("timeout", "30d"), "x-timer-id: held");
      JsonObject shown = call(held, "GET /timer/held", "").json();
      laterThan(shown.getLong("created"));

      assertThat(call(held, "PUT /timer/held", shown.put("data", "new")).status()).isEqualTo(200);

      assertThat(call(held, "GET /timer/held", "").json().getString("due"))
          .isEqualTo(shown.getString("due"));
      assertThat(call(held, "POST /timers/export", "").body()).contains("s3cret", "new");
      assertThat(call(held, "POST /timer", timer("cron", "TZ=utc+2 0 0 * * *")).status())
          .isEqualTo(201);
      assertThat(call(held, "POST /timer", timer("cron", "0 0 L * *")).status()).isEqualTo(503);
      assertThat(
              call(held, "POST /timer", timer("timeout", 1).put("data", JsonArray.of(1))).status())
          .isEqualTo(503);
    }
  }

  @Test
  void aReceiverThatPostsItsOwnTimerAgainIsToldThatNothingWasMade() {
    CompletableFuture<Answer> repeated = new CompletableFuture<>();
    try (Receiver chain = Receiver.start()) {
      JsonObject timer =
          JsonObject.of(
              "timeout", 1, "callback", callback(chain.uri("/")), "data", JsonArray.of(1));
      chain.answer(
          (call, response) ->
              repeated
                  .completeAsync(() -> call("POST /timer", timer, "x-timer-id: chain"))
                  .thenRun(response::end));
      create("chain", timer);

      assertThat(repeated.join().status()).isEqualTo(201);
      assertThat(repeated.join().header("x-timer-warning")).contains("nothing was made", "upsert");
      assertThat(chain.await("chain").body()).isEqualTo("[1]");
    }
    create("waiting", timer("timeout", "1h"));
    assertThat(call("POST /timer", timer("timeout", "1h"), "x-timer-id: waiting", STRICT).status())
        .isEqualTo(201);
  }
}
