package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonObject;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Bodies as the users of other schedulers write them. JSON is written here with single quotes. */
class ReadingTest {
  private static final String CALLBACK =
      "'callback':{'transport':'http','method':'post','uri':'http://localhost:1/'}";
  private static final String WARNING = "x-timer-warning";
  private static final String STRICT = "Prefer: wait=5, handling=strict";

  private static LiveNode node;

  @BeforeAll
  static void start() {
    node = new LiveNode(Map.of());
  }

  @AfterAll
  static void stop() {
    node.close();
  }

  private static Answer call(String request, String body, String... headers) {
    return RawHttpClient.call(
        node.port(), request, body.replace('\'', '"').getBytes(UTF_8), headers);
  }

  private static String timer(String fields) {
    return fields.matches("(?i).*callback'.*")
        ? "{" + fields + "}"
        : "{" + fields + "," + CALLBACK + "}";
  }

  private static void assertShows(Answer created, String shown) {
    assertThat(created.status()).as(created.body()).isEqualTo(201);
    assertThat(call("GET " + created.header("location"), "").body())
        .contains(shown.replace('\'', '"'));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          'cron':'30 20 * * *','tz':'Europe/Istanbul'            | T17:30:00Z
          'Cron':'@daily','Time_Zone':'Tokyo Standard Time'      | 'timezone':'Asia/Tokyo'
          'cron':'@daily','timezone':'utc+2'                     | T22:00:00Z
          'timeout':'30d'                                        | 'timeout':'30d'
          'TIMEOUT':'90s','retry':{'Max':'1h'}                   | 'max':3600000
          'at':'2090-01-31 09:00:00 +0100'                       | 'due':'2090-01-31T08:00:00Z'
          'at':'2090-01-31','timezone':'Europe/Paris'            | 'due':'2090-01-30T23:00:00Z'
          'at':'2090-01-31 09:00:00 PST','tz':'Asia/Manila'      | 'due':'2090-01-31T01:00:00Z'
          'at':'2090-07-31 09:00:00 CDT','tz':'America/Havana'   | 'due':'2090-07-31T13:00:00Z'
          'at':'31-JAN-2090 09.00.00 +01:00'                     | 'due':'2090-01-31T08:00:00Z'
          'timeout':'1h','data':[{'id': 1}]                      | 'data':[{'id': 1}]
          'timeout':'1h','Data' : 'a\\\\u0062' ,'Tags':['t']     | 'data':'a\\\\u0062'
          'cron':'0 0 8 L 2 ? 2090'                              | 'due':'2090-02-28T08:00:00Z'
          'cron':'cron(0 10 ? * 2 2090)'                         | 'due':'2090-01-02T10:00:00Z'
          'cron':'TZ=Asia/Tokyo 0 9 * * *','start':'2090-01-02'  | 'due':'2090-01-02T00:00:00Z'
          'cron':'@every 1h30m'                                  | 'every':5400000
          'cron':'rate(1 day)'                                   | 'every':86400000
          'timeout':'1h','CallBack':{'URI':'tcp://a:1','Method':'x','Transport':'tcp'} | 'uri':'tcp://a:1'
          """)
  void doesWhatWasMeantEvenWhenReadingStrictly(String fields, String shown) {
    Answer created = call("POST /timer", timer(fields), STRICT);

    assertShows(created, shown);
    assertThat(created.header(WARNING)).isNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          'timeout':60000,'attempts':1                      | 'attempts':12    | use retry.attempts
          'timeout':60000,'Upstash-Retries':1               | 'attempts':12    | counts the first attempt too
          'timeout':60000,'headers':{'a':'b'}               | 'timeout':60000  | use callback.headers
          'timeout':60000,'payload':{'a':1}                 | 'data':null      | use data
          'timeout':60000,'jobId':'a'                       | 'timeout':60000  | x-timer-id
          'timeout':60000,'id':7                            | 'timeout':60000  | x-timer-id
          'timeout':60000,'opts':{'delay':1}                | 'timeout':60000  | top level
          'timeout':1,'timeout':60000                       | 'timeout':60000  | twice
          'TimeOut':'x','timeout':60000                     | 'timeout':60000  | TimeOut is ignored
          'timeout':60000,'At':1,'Tags':['t']               | 'tags':['t']     | At is ignored: give only one
          'timeout':60000,'Tags':['']                       | 'tags':[]        | Tags is ignored
          'timeout':60000,'tz':'Asia/Tokyo'                 | 'timeout':60000  | timezone is ignored
          'cron':'@daily','tz':'EST'                        | 'timezone':'UTC' | America/New_York
          'cron':'@daily','timezoen':'Asia/Tokyo'           | 'timezone':'UTC' | use timezone
          'cron':'@daily','startingDeadlineSeconds':9       | 'timezone':'UTC' | use expires
          'cron':'@daily','endDate':'2090-01-01'            | 'timezone':'UTC' | use until
          'cron':'@daily','created':1                       | 'timezone':'UTC' | only to timeout
          'cron':'0 0 9 ? * 2-6'                            | 2-6              | in Quartz Sunday is 1
          'cron':'*/15 0-6 * * *','timezone':'Europe/Paris' | 0-6              | both passes
          'timeout':60000,'expires':60                      | 'expires':60     | with its unit
          'timeout':60000,'jitter':0.5                      | 'jitter':1       | read as 1 ms
          'timeout':60000,'expires':1896080400              | 1896080400       | not a time
          'timeout':60000,'Upstash-Timeout':'5s'            | 'timeout':60000  | use callback.timeout
          'timeout':'3M 2d'                                 | 172980000        | read as minutes
          'at':'2090-01-31 09:00 JST','tz':'Europe/Paris'   | T00:00:00Z       | Paris is not on JST
          'at':5000                                         | 1970             | use timeout
          'timeout':60000,'callback':{'transport':'tcp','method':'x','uri':'tcp://a:1','body':'b'} | 'data':null | use data
          """)
  void acceptsALikelyMistakeWithAWarningUnlessReadingStrictly(
      String fields, String shown, String warning) {
    Answer created = call("POST /timer", timer(fields));
    Answer strict = call("POST /timer", timer(fields), STRICT, "x-timer-id: strict");
    JsonObject item =
        call("POST /timers", timer(fields.replace("'id'", "'name'")))
            .json()
            .getJsonArray("results")
            .getJsonObject(0);

    assertShows(created, shown);
    assertThat(created.header(WARNING)).contains(warning);
    assertThat(item.getString("warning")).contains(warning);
    assertThat(strict.status()).isEqualTo(400);
    assertThat(strict.body()).contains(warning);
    assertThat(call("GET /timer/strict", "").status()).isEqualTo(404);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          'at':1893456000                            | looks like epoch seconds
          'timeout':1,'created':'1893456000'         | looks like epoch seconds
          'every':'1h','until':1893456000            | looks like epoch seconds
          'timeout':2592000000                       | a duration such as "30d"
          'timeout':'36526d'                         | 100 years
          'cron':'@daily','timezone':'+120'          | may be minutes
          'cron':'0 15 10 * * ? 2005'                | its years have passed
          'timers':[]                                | send the array itself
          'timeout':1,'retry':{'jitter':0.5}         | retries always have
          'delay':5000                               | use timeout
          'schedule':'@daily'                        | use cron
          'repeat':{'pattern':'@daily'}              | use cron or every
          'cron':'*/90 * * * *'                      | "every": "90m"
          'cron':'@every 1h','count':0               | count
          'timeout':'1h','Tags':['']                 | tags
          'timeout':1,'data':true                    | data must be
          'timeout':1,'retry':{'delay':5}            | use retry.initial
          'timeout':1,'callback':{'uri':'https://example.com/a'}   | "transport": "http", "method": "post"
          'timeout':1,'callback':{'transport':'http','method':'post','url':'x'} | use callback.uri
          """)
  void refusesWithWhatToChange(String fields, String advice) {
    Answer answer = call("POST /timer", timer(fields));

    assertThat(answer.status()).isEqualTo(400);
    assertThat(answer.json().getString("message")).contains(advice);
  }

  @Test
  void aWarningIsShortAndSafeInAHeaderWhateverTheNamesHold() {
    String names =
        IntStream.range(0, 500)
            .mapToObj(i -> "'%d\\r\\nx-evil: 1\\u0000%s':1".formatted(i, "é😀".repeat(50)))
            .collect(Collectors.joining(","));

    Answer created = call("POST /timer", timer("'timeout':60000," + names));

    assertThat(created.header(WARNING)).matches("[ -~]{1,1500}").endsWith("and 495 more");
    assertThat(created.header("x-evil")).isNull();
  }

  @Test
  void warnsOfAnIdThatAUrlLosesAndCountsIt() {
    String before = warningsMetric();

    assertThat(call("POST /timer", timer("'timeout':60000"), "x-timer-id: ..").header(WARNING))
        .contains("normalize");
    assertThat(Double.parseDouble(warningsMetric())).isEqualTo(Double.parseDouble(before) + 1);
  }

  private static String warningsMetric() {
    return call("GET /metrics", "")
        .body()
        .replaceFirst("(?s).*\nbelfry_warnings_total\\S* (\\S+).*", "$1");
  }

  @Test
  void aNewTimerHasAtMostAThousandHeadersButAnExportedOneIsImported() {
    String headers =
        IntStream.range(0, 1000).mapToObj(i -> "'h" + i + "':''").collect(Collectors.joining(","));
    String most = timer("'timeout':60000").replace("'uri'", "'headers':{" + headers + "},'uri'");
    String more = most.replace("'h0'", "'x':'','h0'");
    String line =
        "{'version':1,'id':'old','state':'pending','due':'2090-01-01T00:00Z','created':1893456000,'dew':1,"
            + more.substring(1);

    assertThat(call("POST /timer", most).status()).isEqualTo(201);
    assertThat(call("POST /timer", more).json().getString("message"))
        .isEqualTo("callback.headers may hold at most 1000 headers, not 1001");
    assertThat(call("POST /timers/import", line).body()).contains("201", "unknown field", "dew");
  }

  @Test
  void aSettingMakesEveryRequestStrict() {
    try (ScriptedApi api = new ScriptedApi(Map.of("api:strict", true))) {
      assertThat(api.call("POST /timer", ScriptedApi.TIMER).status()).isEqualTo(201);
      assertThat(
              api.call(
                      "POST /timers", ScriptedApi.TIMER.replace("{\"timeout", "{\"x\":1,\"timeout"))
                  .body())
          .contains("400", "strict");
      assertThat(api.offered).hasSize(1);
      assertThat(api.warned).hasValue(0);
    }
  }
}
