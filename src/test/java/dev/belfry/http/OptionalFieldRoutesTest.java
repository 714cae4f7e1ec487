package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How the routes read, patch, show and export a timer's optional fields. */
class OptionalFieldRoutesTest {
  private static final String HOOK =
      "{'transport':'http','method':'post','uri':'http://127.0.0.1:1/'}";
  private static final String FULL =
      "'every':'90m','start':'2090-01-02 09:00','timezone':'Europe/Paris','until':'2091-01-01T00:00Z','count':10,'jitter':'1m','expires':'1h','data':{'n':1.10},"
          + "'onFailure':{'transport':'http','method':'post','uri':'http://me:hunter2@127.0.0.1:1/','timeout':'2m','headers':{'X-Key':'hunter2'}}";

  @AutoClose
  private static final LiveNode NODE = new LiveNode(Map.of("transports:http:deny", "127.0.0.9"));

  private static final OpenApi DESCRIPTION =
      new OpenApi(RawHttpClient.call(NODE.port(), "GET /openapi.yaml", new byte[0]).body());

  private final String id = UUID.randomUUID().toString();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          'every':99                                                     | every must be from 100 ms
          'every':'1h','count':0                                         | count must be at least 1
          'every':'1h','count':1.5                                       | count must be a whole number
          'every':'1h','jitter':-1                                       | jitter must be from 0
          'every':'1h','expires':'soon'                                  | expires
          'every':'1h','expires':1e30                                    | expires must be from 1 ms
          'every':'1h','start':1893456000                                | seconds
          'every':'1h','start':'2090-01-02T00:00Z','until':'2090-01-01T00:00Z' | start is after its until
          'every':'1h','until':'2020-01-01T00:00Z'                       | has passed
          'every':'36000d','until':'2090-01-01T00:00Z'                   | first occurrence would come after
          'cron':'@daily','until':'2020-01-01T00:00Z','jitter':'x'       | has passed
          'every':'1h','onFailure':{'transport':'smoke','method':'a','uri':'b'} | onFailure
          'every':'1h','onFailure':{'transport':'http','method':'post','uri':'http://127.0.0.9/'} | onFailure
          """)
  void refusesWhatCannotWorkAndSaysWhy(String fields, String reason) {
    Answer answer = upsert(fields);

    assertThat(answer.status()).isEqualTo(400);
    assertThat(answer.message()).contains(reason);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          'timeout':9000000,'every':'1h'               | every     | give only one of
          'timeout':9000000,'count':3                  | count     | applies only to cron and every
          'timeout':9000000,'start':'2090-01-01T00:00Z' | start    | applies only to cron and every
          'cron':'@yearly','until':'the end'           | until     | until
          'cron':'@yearly','expires':false             | expires   | duration
          'cron':'@yearly','paused':'no'               | paused    | true or false
          'cron':'@yearly','onFailure':'ignore'        | onFailure | must be an object
          'cron':'@yearly','onFailure':{'transport':'http','method':'post','uri':'http://127.0.0.9/'} | onFailure | 127.0.0.9
          """)
  void aFaultyFieldThatUsedToBeUnknownIsLeftOutWithAWarning(
      String fields, String field, String reason) {
    Answer answer = send("POST /timer", timer(fields), "x-timer-id: " + id);

    assertThat(answer.status()).isEqualTo(201);
    assertThat(answer.header("x-timer-warning")).contains(field + " is ignored", reason);
    assertThat(get().containsKey(field)).isFalse();
  }

  @Test
  void showsEveryFieldWithTheSecretsOfOnFailureMasked() {
    upsert(FULL);

    assertThat(get().getMap())
        .containsEntry("every", 5_400_000)
        .containsEntry("start", "2090-01-02T08:00:00Z")
        .containsEntry("count", 10)
        .containsEntry("occurrence", 1)
        .containsEntry("jitter", 60_000)
        .containsEntry("expires", 3_600_000);
    assertThat(get().getJsonObject("onFailure").getInteger("timeout")).isEqualTo(120_000);
    assertThat(send("GET /timer/" + id, "").body() + send("GET /timers", "").body())
        .doesNotContain("hunter2");
  }

  @Test
  void anExportKeepsEveryFieldAndOnlyThenNeedsTheNewVersion() {
    upsert("'timeout':9000000,'tags':['" + id + "']");
    assertThat(export()).startsWith("{\"version\":1,");
    upsert(FULL + ",'paused':true,'tags':['" + id + "']");
    String line = export().replace("\"occurrence\":1", "\"occurrence\":7");
    assertThat(line).startsWith("{\"version\":2,").contains("hunter2", "\"paused\":true");

    try (LiveNode fresh = new LiveNode(Map.of())) {
      String damaged = line.replace("\"count\":10", "\"count\":-1");
      Answer imported =
          RawHttpClient.call(fresh.port(), "POST /timers/import", (damaged + line).getBytes(UTF_8));
      assertThat(imported.body()).contains("line 1: count", "201").doesNotContain("warning");
      assertThat(RawHttpClient.call(fresh.port(), "POST /timers/export", new byte[0]).body())
          .isEqualTo(line);
    }
  }

  @Test
  void aPatchMergesObjectsButReplacesDataWhole() {
    upsert(FULL);
    JsonObject before = get();
    Answer answer =
        patch(
            "{'data':{'m':null, 'big':9007199254740993},'Expires':null,'retry':{'attempts':2},'on_failure':{'headers':{'x-key':null,'x-new':'kept'}}}");

    assertThat(answer.body()).contains("{\"m\":null, \"big\":9007199254740993}");
    before.remove("expires");
    before.put("data", answer.json().getValue("data")).getJsonObject("retry").put("attempts", 2);
    before.getJsonObject("onFailure").put("headers", JsonObject.of("x-new", "********"));
    assertThat(get()).isEqualTo(before);
    assertThat(
            send("POST /timers/export?limit=1000", "")
                .body()
                .lines()
                .filter(line -> line.contains(id)))
        .singleElement()
        .asString()
        .contains("me:hunter2@", "kept");
  }

  @Test
  void aPatchWithANewKindOfScheduleRemovesTheOldAndOneCanPause() {
    upsert(FULL);

    assertThat(patch("{'at':'2080-01-01T00:00Z','jitter':null,'paused':true}").json().getMap())
        .containsEntry("due", "2080-01-01T00:00:00Z")
        .containsEntry("paused", true)
        .doesNotContainKeys("every", "start", "until", "count");
    assertThat(patch("{'tags':['a']}").json().getBoolean("paused")).isTrue();
    assertThat(patch("{'paused':false}").json().containsKey("paused")).isFalse();
  }

  @Test
  void aPatchOfTheTimeoutCountsFromNowUnlessItSaysFromWhen() {
    long created = System.currentTimeMillis() - 3_600_000;
    upsert("'timeout':9000000,'created':" + created);
    JsonObject before = get();

    assertThat(patch("{'timeout':9000000,'created':" + created + "}").json()).isEqualTo(before);
    assertThat(patch("{'timeout':9000000}").json().getInstant("due"))
        .isAfterOrEqualTo(before.getInstant("due").plusSeconds(3_600));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          []                                | one JSON object
          {'data':                          | invalid JSON
          {'cron':null}                     | timeout is required
          {'callback':{'uri':null}}         | callback.uri
          {'callback':{'uri':'http://127.0.0.9/'}} | 127.0.0.9
          {'callback':{'timeout':'16m'}}    | limits:attempt
          {'every':'1h','timeout':5}        | give only one of
          {'jitter':'x'}                    | jitter
          {'id':'another'}                  | id cannot be changed
          {'until':'2020-01-01T00:00Z'}     | never fire
          """)
  void aFaultyPatchChangesNothing(String patch, String reason) {
    upsert("'cron':'@yearly'");
    JsonObject before = get();
    Answer answer = patch(patch);

    assertThat(answer.status()).isEqualTo(400);
    assertThat(answer.message()).contains(reason);
    assertThat(get()).isEqualTo(before);
  }

  @Test
  void patchesAtOnceAllTakeEffect() {
    upsert("'cron':'@yearly'");
    IntStream.range(0, 20)
        .mapToObj(i -> ("{\"callback\":{\"headers\":{\"x-" + i + "\":\"v\"}}}").getBytes(UTF_8))
        .map(
            body ->
                CompletableFuture.supplyAsync(
                    () -> RawHttpClient.call(NODE.port(), "PATCH /timer/" + id, body),
                    task -> new Thread(task).start()))
        .toList()
        .forEach(answer -> assertThat(answer.join().status()).isEqualTo(200));

    assertThat(get().getJsonObject("callback").getJsonObject("headers")).hasSize(20);
  }

  @Test
  void onlyAnUpsertAppliesToAFinishedTimer() {
    upsert("'cron':'@yearly'");
    send("DELETE /timer/" + id, "");

    assertThat(
            List.of(
                patch("{}"),
                send("POST /timer/" + id + "/pause", ""),
                send("POST /timer/" + id + "/resume", "")))
        .map(Answer::status)
        .containsOnly(404);
    assertThat(
            RawHttpClient.call(
                    NODE.port(),
                    "PUT /timer/" + id + "?upsert=false&x=%",
                    json(timer("'timeout':9")))
                .status())
        .isEqualTo(404);
    assertThat(upsert("'cron':'@yearly'").status()).isEqualTo(201);
  }

  @Test
  void aCreateThatAsksForItGetsTheTimerAsItIsStored() {
    String prefer = "Prefer: handling=strict, return=representation";
    Answer generated = send("POST /timer", timer("'timeout':9000000"), prefer);
    assertThat(generated.status()).isEqualTo(201);
    assertThat(generated.header("preference-applied")).isEqualTo("return=representation");
    assertThat(generated.json()).isEqualTo(send("GET " + generated.header("location"), "").json());

    assertThat(send("POST /timer", timer("'timeout':9000000"), "x-timer-id: " + id).body())
        .isEmpty();
    assertThat(send("POST /timer", timer("'timeout':9000000"), "x-timer-id: " + id, prefer).json())
        .isEqualTo(get());
  }

  @Test
  void refusesAnOnFailureWhoseCallCouldNotBeLoggedWithItsTimer() {
    try (LiveNode roomy = new LiveNode(Map.of("limits:timer", 700_000))) {
      String body =
          timer("'every':'1h','onFailure':" + HOOK + ",'data':'" + "x".repeat(400_000) + "'");

      assertThat(RawHttpClient.call(roomy.port(), "POST /timer", json(body)).message())
          .contains("onFailure needs a smaller timer");
    }
  }

  private Answer upsert(String fields) {
    return send("PUT /timer/" + id + "?upsert=true", timer(fields));
  }

  private Answer patch(String patch) {
    return send("PATCH /timer/" + id, patch, "prefer: return=representation");
  }

  private JsonObject get() {
    return send("GET /timer/" + id, "").json();
  }

  private String export() {
    return send("POST /timers/export?tag=" + id, "").body();
  }

  private static String timer(String fields) {
    return "{" + fields + ",'callback':" + HOOK + "}";
  }

  private static byte[] json(String singleQuoted) {
    return singleQuoted.replace('\'', '"').getBytes(UTF_8);
  }

  private static Answer send(String request, String body, String... headers) {
    Answer answer = RawHttpClient.call(NODE.port(), request, json(body), headers);
    DESCRIPTION.check(request, "", answer);
    return answer;
  }
}
