package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Lists;
import dev.belfry.config.Settings;
import dev.belfry.node.NodeSettings;
import dev.belfry.testing.Receiver;
import io.vertx.core.json.JsonObject;
import java.net.URLEncoder;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Destinations, filters and changes to many timers, on a whole node. */
class DestinationRoutesTest {
  private static final String WRITER = "authorization: Bearer writer";
  private static final String HOSTILE = "<b>down\u001b[2J\n" + "é".repeat(900);

  @AutoClose
  private static final LiveNode NODE =
      new LiveNode(Map.of("auth:tokens", "writer", "auth:readTokens", "reader"));

  private static final OpenApi DESCRIPTION =
      new OpenApi(RawHttpClient.call(NODE.port(), "GET /openapi.yaml", new byte[0], WRITER).body());

  @AutoClose private final Receiver receiver = Receiver.start();
  private final String destination = "http://127.0.0.1:" + receiver.port();
  private final String filter = "destination=" + destination;

  @Test
  void anOperatorFindsPausesMendsAndReplaysAFailingReceiver() {
    receiver.answer((call, response) -> response.setStatusCode(503).end(HOSTILE));
    create(30, i -> timer(destination, "'timeout':1,'retry':{'attempts':1}"));
    create(5, i -> timer(destination, "'timeout':1,'retry':{'initial':'1h'}"));
    create(3, i -> timer(destination, "'timeout':'1d'"));
    JsonObject failing = awaitCounts(0, 5, 30);
    assertThat(failing.getString("lastError")).isEqualTo("HTTP 503 Service Unavailable");
    assertThat(failing.getInstant("since")).isBeforeOrEqualTo(failing.getInstant("lastErrorAt"));

    assertThat(patch("{'paused':true}").json().getBoolean("paused")).isTrue();
    assertThat(count("POST /timers/fire?state=dead&dryRun=true&" + filter, "fired")).isEqualTo(30);
    assertThat(count("POST /timers/fire?state=dead&" + filter, "fired")).isEqualTo(30);
    assertThat(count("POST /timers/fire?state=dead&" + filter, "fired")).isZero();
    assertThat(count("POST /timers/fire?retrying=true&" + filter, "fired")).isEqualTo(5);
    awaitCounts(35, 5, 0);
    assertThat(receiver.calls()).hasSize(35);
    assertThat(listed(filter).get(0).getString("waiting")).isEqualTo("its destination is paused");
    String label = "{destination=\"" + destination + "\"}";
    await()
        .untilAsserted(
            () ->
                assertThat(call("GET /metrics").body())
                    .contains(
                        "belfry_destination_overdue" + label + " 35.0",
                        "belfry_destination_paused_seconds" + label,
                        "belfry_destination_failing_seconds" + label)
                    .doesNotContain("belfry_destination_failing_seconds" + label + " 0.0\n"));

    receiver.answer(200);
    JsonObject resumed = patch("{'paused':null,'rate':500}").json();
    assertThat(resumed.getMap())
        .containsEntry("paused", false)
        .containsEntry("rate", 500)
        .containsEntry("concurrency", null);
    receiver.await(70);
    assertThat(awaitCounts(0, 0, 0).getValue("since")).isNull();
    assertThat(call("GET /destinations?configured=true").body()).contains(destination);
    await().until(() -> listed("state=delivered&" + filter).size() == 35);
    assertThat(count("DELETE /timers?dryRun=true&" + filter, "cancelled")).isEqualTo(3);
    assertThat(count("DELETE /timers?" + filter, "cancelled")).isEqualTo(3);
    assertThat(listed(filter)).isEmpty();
    patch("{'rate':null}");
    assertThat(call("GET /destinations?configured=true").body()).doesNotContain(destination);
  }

  @Test
  void onlyWritersSeeTheStartOfAnAnswer() {
    receiver.answer((call, response) -> response.setStatusCode(500).end(HOSTILE));
    create(1, i -> timer(destination, "'timeout':1,'retry':{'attempts':2,'initial':1}"));
    awaitCounts(0, 0, 1);
    JsonObject dead = listed(filter).get(0);

    assertThat(dead.getJsonArray("history"))
        .hasSize(2)
        .allSatisfy(
            attempt -> {
              String response = ((JsonObject) attempt).getString("response");
              assertThat(HOSTILE).startsWith(response);
              assertThat(response.getBytes(UTF_8)).hasSizeBetween(1022, 1024);
            });
    assertThat(dead.getString("lastError")).doesNotContain("down");
    for (String path :
        List.of("/timer/" + dead.getString("id"), "/timers?" + filter, "/destinations")) {
      Answer read =
          RawHttpClient.call(
              NODE.port(), "GET " + path, new byte[0], "authorization: Bearer reader");
      assertThat(read.body()).contains("HTTP 500").doesNotContain("<b>");
    }
    call(
        "POST /timers/import",
        call("POST /timers/export?" + filter).body().replace(dead.getString("id"), "copy"));
    assertThat(call("GET /timer/copy").json().getJsonArray("history"))
        .isEqualTo(dead.getJsonArray("history"));
  }

  @ParameterizedTest
  @CsvSource({
    "127.0.0.1,,,true",
    "127.0.0.1,,false,false",
    "0.0.0.0,,,false",
    "0.0.0.0,example.com,,true",
    "0.0.0.0,,true,true"
  })
  void answersAreKeptByDefaultOnlyWhereTheyRevealNothingNew(
      String host, String allow, String setting, boolean kept) {
    Settings settings = Settings.of(Map.of("host", host, "auth:tokens", "t"));
    settings = allow == null ? settings : settings.with("transports:http:allow", allow);
    settings = setting == null ? settings : settings.with("history:responses", setting);

    assertThat(NodeSettings.from(settings).engine().history().responses()).isEqualTo(kept);
  }

  @Test
  void filtersCombineAndPageInBothDirections() {
    long first = Instant.parse("2090-01-01T00:00:00Z").toEpochMilli();
    IntFunction<String> fields =
        i -> "'id':'f%03d','at':%d,'tags':['f','f%d']".formatted(i, first + i / 100 * 1_000, i % 2);
    create(600, i -> timer(i % 3 == 0 ? destination : "http://127.0.0.1:1", fields.apply(i)));

    assertThat(ids(filter + "&limit=37")).isEqualTo(expected(i -> i % 3 == 0));
    assertThat(ids(filter + "&tag=f1&limit=37")).isEqualTo(expected(i -> i % 6 == 3));
    assertThat(ids("tag=f&order=desc&limit=90")).isEqualTo(Lists.reverse(expected(i -> true)));
    assertThat(
            ids(
                filter
                    + "&order=desc&limit=7&from=2090-01-01T01:00:01+01:00&to="
                    + (first + 2_000)))
        .isEqualTo(Lists.reverse(expected(i -> i % 3 == 0 && i >= 100 && i < 300)));
    assertThat(ids(filter + "&retrying=true")).isEmpty();
    String cursor = call("GET /timers?limit=1&" + filter).json().getString("cursor");
    assertThat(call("GET /timers?order=desc&" + filter + "&cursor=" + cursor).status())
        .isEqualTo(400);
    assertThat(count("DELETE /timers?tag=f0&" + filter + "&from=" + (first + 5_000), "cancelled"))
        .isEqualTo(16);
    assertThat(ids(filter)).isEqualTo(expected(i -> i % 3 == 0 && (i < 500 || i % 2 == 1)));
  }

  @Test
  void destinationsComeWorstFirstAndEachOnce() {
    List<String> names =
        IntStream.range(0, 300).mapToObj(i -> "http://127.0.0.1:1" + (1000 + i)).toList();
    // These die without a call: they have expired when they are stored.
    String expired = "'at':'2020-01-01T00:00Z','expires':1,'tags':['many']";
    for (int round = 0; round < 3; round++) {
      create(300, i -> timer(names.get(i), expired));
    }
    create(200, i -> timer(names.get(250), expired));
    create(150, i -> timer(names.get(7), expired));
    await()
        .until(() -> count("POST /timers/fire?state=dead&tag=many&dryRun=true", "fired") == 1_250);

    List<JsonObject> all = pages("/destinations?limit=50", "destinations");

    assertThat(all.subList(0, 2)).map(each -> each.getInteger("dead")).containsExactly(203, 153);
    assertThat(all)
        .map(each -> each.getString("destination"))
        .doesNotHaveDuplicates()
        .containsAll(names);
    await()
        .until(
            () ->
                call("GET /metrics")
                        .body()
                        .lines()
                        .filter(line -> line.startsWith("belfry_destination_dead{"))
                        .count()
                    == 20);
    assertThat(count("DELETE /timers?tag=many", "cancelled")).isEqualTo(1_250);
    assertThat(pages("/destinations?limit=50", "destinations"))
        .map(each -> each.getString("destination"))
        .doesNotContainAnyElementsOf(names);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      POST /timers/fire                              |                       | state=dead or retrying=true
      POST /timers/fire?state=dead,pending           |                       | state=dead or retrying=true
      POST /timers/fire?state=dead&destination=      |                       | destination is empty
      POST /timers/fire?state=dead&dry_run=true      |                       | dry_run is unknown
      DELETE /timers?state=dead                      |                       | a filter is required
      DELETE /timers?tag=a&dryRun=yes                |                       | true or false
      DELETE /timers?destination=http://a/hook       |                       | with no path
      GET /timers?destination=example.com            |                       | scheme://host:port
      GET /timers?from=1893456000                    |                       | seconds
      GET /timers?from=1900000000001&to=1900000000000                         |                       | later than
      GET /timers?order=newest                       |                       | asc or desc
      GET /destinations?cursor=AQ                    |                       | cursor
      PATCH /destinations/example.com                | {'paused':true}       | scheme://host:port
      PATCH /destinations/http%3A%2F%2Fa             | {}                    | paused, concurrency or rate
      PATCH /destinations/http%3A%2F%2Fa             | {                     | not valid JSON
      PATCH /destinations/http%3A%2F%2Fa             | {'pause':true}        | pause is unknown
      PATCH /destinations/http%3A%2F%2Fa             | {'paused':'true'}     | true, false or null
      PATCH /destinations/http%3A%2F%2Fa             | {'rate':0}            | to stop all calls, pause
      PATCH /destinations/http%3A%2F%2Fa             | {'concurrency':1.5}   | whole number
      """)
  void refusesWhatCouldChangeTheWrongTimers(String request, String body, String reason) {
    Answer answer = call(request, body == null ? "" : body.replace('\'', '"'));

    assertThat(answer.status()).isEqualTo(400);
    assertThat(answer.message()).contains(reason);
  }

  private static List<String> expected(IntPredicate wanted) {
    return IntStream.range(0, 600).filter(wanted).mapToObj("f%03d"::formatted).toList();
  }

  private static String timer(String destination, String fields) {
    return "{%s,'callback':{'transport':'http','method':'post','uri':'%s/hook'}}"
        .formatted(fields, destination)
        .replace('\'', '"');
  }

  private static void create(int count, IntFunction<String> timer) {
    byte[] body =
        IntStream.range(0, count).mapToObj(timer).collect(Collectors.joining("\n")).getBytes(UTF_8);
    assertThat(RawHttpClient.call(NODE.port(), "POST /timers", body, WRITER).body())
        .contains("201")
        .doesNotContain("message");
  }

  private JsonObject awaitCounts(int overdue, int retrying, int dead) {
    return await()
        .atMost(Duration.ofSeconds(30))
        .until(
            () ->
                call("GET /destinations?" + filter)
                    .json()
                    .getJsonArray("destinations")
                    .getJsonObject(0),
            now ->
                Stream.of("overdue", "retrying", "dead", "inFlight")
                    .map(now::getInteger)
                    .toList()
                    .equals(List.of(overdue, retrying, dead, 0)));
  }

  private Answer patch(String body) {
    return call(
        "PATCH /destinations/" + URLEncoder.encode(destination, UTF_8), body.replace('\'', '"'));
  }

  private static int count(String request, String field) {
    return call(request).json().getInteger(field);
  }

  private static List<String> ids(String query) {
    return listed(query).stream().map(timer -> timer.getString("id")).toList();
  }

  private static List<JsonObject> listed(String query) {
    return pages("/timers?" + query, "timers");
  }

  /** Pages are not held against the description, which takes long for hundreds of timers. */
  private static List<JsonObject> pages(String path, String field) {
    List<JsonObject> all = new ArrayList<>();
    String cursor = "";
    while (cursor != null) {
      JsonObject page =
          RawHttpClient.call(NODE.port(), "GET " + path + "&cursor=" + cursor, new byte[0], WRITER)
              .json();
      page.getJsonArray(field).forEach(each -> all.add((JsonObject) each));
      cursor = page.getString("cursor");
    }
    return all;
  }

  private static Answer call(String request) {
    return call(request, "");
  }

  private static Answer call(String request, String body) {
    Answer answer = RawHttpClient.call(NODE.port(), request, body.getBytes(UTF_8), WRITER);
    DESCRIPTION.check(request, body, answer);
    return answer;
  }
}
