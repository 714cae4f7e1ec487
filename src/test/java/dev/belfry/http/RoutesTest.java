package dev.belfry.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.Receiver;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The routes on a real node. Every request and answer is also held against /openapi.yaml. */
class RoutesTest {
  private static final String LATER = "\"timeout\":3600000";

  @AutoClose private static final LiveNode NODE = new LiveNode(Map.of());

  @AutoClose
  private static final Receiver RECEIVER =
      Receiver.start()
          .answer(
              (call, response) ->
                  response.setStatusCode(call.body().equals("fail") ? 500 : 200).end());

  private static final OpenApi DESCRIPTION =
      new OpenApi(RawHttpClient.call(NODE.port(), "GET /openapi.yaml", new byte[0]).body());

  private static Answer call(String request, String body, String... headers) {
    Answer answer = RawHttpClient.call(NODE.port(), request, body.getBytes(UTF_8), headers);
    DESCRIPTION.check(request, body, answer);
    return answer;
  }

  private static Answer call(String request) {
    return call(request, "");
  }

  private static String timer(String fields) {
    return "{%s,\"callback\":{\"transport\":\"http\",\"method\":\"post\",\"uri\":\"%s\"}}"
        .formatted(fields, RECEIVER.uri("/"));
  }

  private static Answer create(String id, String fields) {
    return call("POST /timer", timer(fields), "x-timer-id: " + id);
  }

  private static JsonObject awaitState(String id, String state) {
    return await()
        .atMost(Duration.ofSeconds(30))
        .until(() -> call("GET /timer/" + id).json(), t -> t.getString("state").equals(state));
  }

  private static List<Object> column(JsonArray objects, String field) {
    return objects.stream().map(object -> ((JsonObject) object).getValue(field)).toList();
  }

  private static List<Object> listed(String query) {
    return column(call("GET /timers?" + query).json().getJsonArray("timers"), "id");
  }

  @Test
  void describesEveryRouteAndEachAnswersAsDescribed() {
    DESCRIPTION.exercised.clear();
    create("tour", LATER + ",\"tags\":[\"tour\"]");
    call("PUT /timer/tour", timer("\"cron\":\"@yearly\",\"tags\":[\"tour\"]"));
    call("PUT /timer/tour?upsert=true", timer("\"every\":\"1d\",\"count\":9,\"tags\":[\"tour\"]"));
    call("POST /timer/tour/pause");
    call("PATCH /timer/tour", "{\"expires\":\"1h\"}", "prefer: return=representation");
    call("POST /timer/tour/resume");
    call("POST /timer/tour/fire");
    call("GET /timer/tour");
    String line = call("POST /timers/export?tag=tour").body();
    call("POST /timers/import", line.replace("\"id\":\"tour\"", "\"id\":\"copy\""));
    call("POST /timers", "[" + timer("\"at\":\"2099-01-01T00:00Z\",\"tags\":[\"tour\"]") + "]");
    call("POST /timers/fire?state=dead&tag=tour");
    call("PATCH /destinations/https%3A%2F%2Ftour.example", "{\"rate\":2}");
    call("GET /destinations");
    call("DELETE /timer/tour");
    call("GET /timers?tag=tour&state=all&limit=2");
    call("DELETE /timers?tag=tour");
    List.of("rebalance", "recover", "upgrade").forEach(action -> call("POST /cluster/" + action));
    List.of(
            "ping",
            "ready",
            "settled",
            "cluster",
            "cluster/lookup?key=a&n=2",
            "transports",
            "metrics")
        .forEach(path -> call("GET /" + path));
    List.of("openapi.yaml", "ui", "ui/activity").forEach(path -> call("GET /" + path));

    try (ScriptedApi api = new ScriptedApi(Map.of())) {
      assertThat(DESCRIPTION.routes()).isEqualTo(api.routeNames()).isEqualTo(DESCRIPTION.exercised);
    }
  }

  @Test
  void noticesAnAnswerThatDiffersFromTheDescription() {
    Answer real = call("GET /cluster");
    Answer wrong = new Answer(200, real.headers(), real.body().replace("\"alive\"", "7"));

    assertThatThrownBy(() -> DESCRIPTION.check("GET /cluster", "", wrong))
        .isInstanceOf(AssertionError.class);
  }

  @Test
  void deliversAndShowsDataByteForByteFromAUtf16Form() {
    String data = "{\"z\": \"😀\", \"n\": 9007199254740993,\n \"x\": 1.10}";
    Answer created =
        RawHttpClient.call(
            NODE.port(),
            "POST /timer/",
            timer("\"timeout\":\"20\",\"data\":" + data).getBytes(UTF_16),
            "content-type: application/x-www-form-urlencoded");
    String id = UUID.fromString(created.header("location").replace("/timer/", "")).toString();

    assertThat(created.status()).isEqualTo(201);
    assertThat(created.body()).isEmpty();
    assertThat(RECEIVER.await(id).body()).isEqualTo(data);
    assertThat(awaitState(id, "delivered").getString("finished")).isNotNull();
    assertThat(call("GET /timer/" + id).body()).contains(data);
  }

  @Test
  void carriesACreatesTraceToItsDelivery() {
    String trace = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
    call("POST /timer", timer("\"timeout\":1"), "x-timer-id: traced", "traceparent: " + trace);

    assertThat(RECEIVER.await("traced").header("traceparent")).isEqualTo(trace);
  }

  @ParameterizedTest
  @ValueSource(strings = {"a/b c", "é😀", "100%", "%41", "a+b?c#d;e", "..", "/", "x/fire", "{id}"})
  void reachesAnyIdThroughItsLocation(String id) {
    String location = create(id, LATER).header("location");

    assertThat(call("GET " + location).json().getString("id")).isEqualTo(id);
    assertThat(call("PUT " + location, timer(LATER)).header("location")).isEqualTo(location);
    assertThat(call("DELETE " + location).header("x-timer-attempts")).isEqualTo("0");
    assertThat(call("DELETE " + location).status()).isEqualTo(404);
    assertThat(call("PUT " + location, timer(LATER)).status()).isEqualTo(404);
  }

  @Test
  void readsAnIdHeaderInLatin1AsNodeSendsIt() {
    assertThat(TimerPaths.text("café")).isEqualTo("café");
    assertThat(TimerPaths.text(new String("café".getBytes(UTF_8), ISO_8859_1))).isEqualTo("café");
  }

  @Test
  void repeatingACreateChangesNothingAndAnotherBodyConflicts() {
    create("twice", LATER);
    String before = call("GET /timer/twice").body();

    assertThat(create("twice", LATER).status()).isEqualTo(201);
    assertThat(create("twice", "\"timeout\":5").status()).isEqualTo(409);
    assertThat(call("GET /timer/twice").body()).isEqualTo(before);
  }

  @Test
  void showsADeadTimersAttemptsAndReplaysIt() {
    create("dies", "\"timeout\":1,\"data\":\"fail\",\"retry\":{\"attempts\":2,\"initial\":1}");
    JsonObject dead = awaitState("dies", "dead");

    assertThat(dead.getInteger("attempts")).isEqualTo(2);
    assertThat(dead.getString("lastError")).contains("500");
    assertThat(column(dead.getJsonArray("history"), "status")).containsExactly(500, 500);
    assertThat(listed("state=dead")).contains("dies");
    assertThat(call("POST /timer/dies/fire").status()).isEqualTo(202);
    await().until(() -> RECEIVER.calls("dies").size() == 4);
  }

  @Test
  void masksHeadersAndPasswordsEverywhereButInAnExport() {
    String body =
        timer(LATER + ",\"tags\":[\"secret\"]")
            .replace("http://", "http://me:hunter2@")
            .replace("\"uri\"", "\"headers\":{\"x-key\":\"hunter3\"},\"uri\"");
    String location = call("POST /timer", body).header("location");

    assertThat(call("GET " + location).body()).contains("x-key", "me:").doesNotContain("hunter");
    assertThat(call("GET /timers?tag=secret").body()).contains("x-key").doesNotContain("hunter");
    assertThat(call("POST /timers/export?tag=secret").body()).contains("hunter2", "hunter3");
  }

  @Test
  void pagesSoonestFirstWhileTimersComeAndGoAndCancelsByTag() {
    long start = Instant.parse("2090-01-01T00:00:00Z").toEpochMilli();
    List<String> ids = IntStream.range(10, 35).mapToObj(n -> "page" + n).toList();
    for (int i = ids.size() - 1; i >= 0; i--) {
      create(ids.get(i), "\"at\":" + (start + i / 3) + ",\"tags\":[\"a b;é\"]");
    }
    List<Object> seen = new ArrayList<>();
    String query = "tag=a+b;%C3%A9";
    for (String cursor = ""; cursor != null; ) {
      JsonObject page = call("GET /timers?limit=10&" + query + "&cursor=" + cursor).json();
      seen.addAll(column(page.getJsonArray("timers"), "id"));
      call("DELETE /timer/" + seen.get(seen.size() - 1));
      cursor = page.getString("cursor");
    }

    assertThat(seen).isEqualTo(ids);
    assertThat(call("DELETE /timers?" + query).json().getInteger("cancelled")).isEqualTo(22);
    assertThat(listed(query)).isEmpty();
    assertThat(listed(query + "&state=Cancelled,dead")).hasSize(25);
  }

  @Test
  void refusesACursorThatWasAlteredOrIsAnotherListings() {
    call("POST /timers", (timer(LATER + ",\"tags\":[\"forged\"]") + "\n").repeat(2));
    String cursor = call("GET /timers?tag=forged&limit=1").json().getString("cursor");

    for (int i = 0; i < cursor.length(); i++) {
      StringBuilder altered = new StringBuilder(cursor);
      altered.setCharAt(i, cursor.charAt(i) == 'A' ? 'B' : 'A');
      assertThat(call("GET /timers?tag=forged&cursor=" + altered).message()).contains("cursor");
    }
    assertThat(call("GET /timers?cursor=" + cursor).status()).isEqualTo(400);
    assertThat(listed("tag=forged&cursor=" + cursor)).hasSize(1);
  }

  @Test
  void reportsEachBadLineByItsNumberAndStoresTheRest() {
    String lines =
        String.join(
            "\r\n",
            timer(LATER + ",\"id\":\"bulk\""),
            "",
            "{broken",
            timer("\"timeout\":5,\"id\":\"bulk\""),
            timer(LATER + ",\"data\":\"" + "x".repeat(300_000) + "\""),
            timer(LATER).replace("\"http\"", "\"pigeon\""),
            timer(LATER));
    JsonArray results = call("POST /timers", "\ufeff" + lines).json().getJsonArray("results");

    assertThat(column(results, "status")).containsExactly(201, 400, 409, 413, 400, 201);
    assertThat(results.getJsonObject(1).getString("message")).startsWith("line 3: invalid JSON");
    assertThat(call("GET /timer/" + results.getJsonObject(5).getString("id")).status())
        .isEqualTo(200);
  }

  @Test
  void tellsAnArraysItemsApartWhateverTheirStringsHold() {
    String tricky = timer(LATER + ",\"data\":{\"a\":[\"],\\\\\",\"\\\"}\"]}");
    Answer answer = call("POST /timers", " [" + tricky + ",7,\n{\"a\":nope}," + tricky + "]\n");

    assertThat(column(answer.json().getJsonArray("results"), "status"))
        .containsExactly(201, 400, 400, 201);
    assertThat(answer.body()).contains("item 2: a timer must be a JSON object");
    assertThat(call("POST /timers", "[]").body()).isEqualTo("{\"results\":[]}");
  }

  @Test
  void takesAThousandTimersAndStoresNoneOfAThousandAndOne() {
    String line = timer(LATER + ",\"tags\":[\"thousand\"]") + "\n";

    assertThat(call("POST /timers", line.repeat(1001)).status()).isEqualTo(413);
    assertThat(listed("tag=thousand")).isEmpty();
    RawHttpClient.call(NODE.port(), "POST /timers", line.repeat(1000).getBytes(UTF_8));
    assertThat(call("DELETE /timers?tag=thousand").json().getInteger("cancelled")).isEqualTo(1000);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          POST /timer                       | ''     | empty
          POST /timer                       | {"a":  | invalid JSON
          POST /timer                       | []     | JSON object
          POST /timers                      | ''     | empty
          POST /timers                      | [{}    | breaks off
          DELETE /timers                    | ''     | filter
          DELETE /timers?tag=               | ''     | filter
          DELETE /timers?tag=a&states=dead   | ''     | state
          DELETE /timers?tag=a&tag=b        | ''     | only once
          GET /timers?tags=a                | ''     | tags
          GET /timers?state=late            | ''     | state
          GET /timers?limit=0               | ''     | limit
          GET /timers?cursor=abc            | ''     | cursor
          GET /timers?tag=%zz               | ''     | escape
          GET /timers?state=%0D%0Ax:%C3%A9  | ''     | state
          POST /timers/export?state=all     | ''     | state
          GET /timer/%zz                    | ''     | escape
          GET /cluster/lookup               | ''     | key
          GET /cluster/lookup?key=a&n=-1    | ''     | n must
          """)
  void namesTheCauseOfABadRequest(String request, String body, String cause) {
    Answer answer = call(request, body);

    assertThat(answer.status()).isEqualTo(400);
    assertThat(answer.message()).contains(cause);
    assertThat(answer.header("x-skyring-reason")).contains(cause);
  }

  @Test
  void refusesABadCallbackOrIdWhenTheTimerIsCreated() {
    String good = timer(LATER);

    assertThat(call("POST /timer", good.replace("\"http\"", "\"pigeon\"")).message())
        .contains("callback.transport", "http", "tcp");
    assertThat(call("POST /timer", good.replace("post", "poke")).message())
        .contains("callback.method");
    assertThat(call("POST /timer", good.replace("http://", "")).message()).contains("callback.uri");
    assertThat(create("é".repeat(129), LATER).message()).contains("id must", "256 bytes");
    assertThat(create("a\tb", LATER).message()).contains("id must", "control");
  }

  @ParameterizedTest
  @ValueSource(strings = {"GET /", "GET /timer", "POST /timer/a", "GET /timer/a/b", "OPTIONS *"})
  void answersAnUnknownRouteAsSkyringDoes(String request) {
    Answer answer = RawHttpClient.call(NODE.port(), request, new byte[0]);

    assertThat(answer.status()).isEqualTo(404);
    assertThat(answer.header("x-skyring-reason"))
        .isEqualTo(answer.message())
        .isEqualTo("Not Found");
  }
}
