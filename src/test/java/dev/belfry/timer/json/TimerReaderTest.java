package dev.belfry.timer.json;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.belfry.config.Settings;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Ids;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import java.nio.charset.Charset;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TimerReaderTest {
  private static final String CALLBACK =
      "\"callback\":{\"transport\":\"HTTP\",\"method\":\"Post \",\"uri\":\"http://localhost/x\"}";

  private final RuleSettings settings = RuleSettings.from(Settings.of(Map.of("retry:max", 5000)));
  private final TimerReader reader = new TimerReader(settings);
  private final TimerRules rules =
      new TimerRules(
          settings, InstantSource.fixed(Instant.parse("2030-01-01T00:00:00.0001Z")), Ids::timerId);

  private Timer accept(String json) {
    return rules.accept(null, reader.read(json), null);
  }

  private static String body(String fields) {
    return "{" + CALLBACK + "," + fields + "}";
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          "timeout":1                                        | 2030-01-01T00:00:00.002Z
          "timeout":1.2                                      | 2030-01-01T00:00:00.003Z
          "timeout":" 6000 "                                 | 2030-01-01T00:00:06.001Z
          "timeout":1e3,"at":null,"other":[{"timeout":2}]    | 2030-01-01T00:00:01.001Z
          "timeout":2147483647                               | 2030-01-25T20:31:23.648Z
          "timeout":1000,"created":5000                      | 1970-01-01T00:00:06Z
          "at":1900000000000                                 | 2030-03-17T17:46:40Z
          "at":"1900000000000"                               | 2030-03-17T17:46:40Z
          "at":"2080-06-01T12:00:00.0001+02:00"              | 2080-06-01T10:00:00.001Z
          "at":"2030-06-01 12:00:00+0530"                    | 2030-06-01T06:30:00Z
          "at":"2030-06-01t12:00z","timezone":"Asia/Tokyo"   | 2030-06-01T12:00:00Z
          "at":"2030-06-01T12:00+02:00[Europe/Paris]"        | 2030-06-01T10:00:00Z
          "at":"2030-06-01T12:00","timezone":"europe/paris"  | 2030-06-01T10:00:00Z
          "at":"1950-01-01T00:00:00Z"                        | 1970-01-01T00:00:00Z
          "cron":"@daily"                                    | 2030-01-02T00:00:00Z
          "cron":"0 9 * * *","timezone":"America/New_York"   | 2030-01-01T14:00:00Z
          """)
  void fixesTheDueTimeAndNeverRoundsItDown(String fields, Instant due) {
    assertThat(Instant.ofEpochMilli(accept(body(fields)).timeMillis())).isEqualTo(due);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          "data":"x"                                               | timeout is required
          "timeout":0                                              | timeout
          "timeout":0.5                                            | timeout
          "timeout":2147483647.5                                   | timeout
          "timeout":1e999999999                                    | timeout
          "timeout":1e99999999999                                  | timeout
          "timeout":"soon"                                         | timeout
          "timeout":true                                           | timeout
          "timeout":[1]                                            | timeout
          "timeout":1,"created":"then"                             | created
          "timeout":1,"created":-1                                 | created
          "timeout":1,"at":1                                       | only one of
          "cron":"@daily","at":1                                   | only one of
          "at":"2030-06-01T12:00"                                  | timezone
          "at":"2030-02-30T12:00Z"                                 | does not exist
          "at":"20300601"                                          | timezone
          "at":"2131-01-01T00:00Z"                                 | 100 years
          "at":"+999999999-01-01T00:00Z"                           | at
          "at":"2030-03-10T02:30","timezone":"America/New_York"    | skipped
          "at":"2030-11-03T01:30","timezone":"America/New_York"    | repeated
          "cron":"61 * * * *"                                      | minute
          "cron":"0 0 30 2 *"                                      | never fire
          "cron":"@daily","timezone":"Mars/Olympus"                | timezone
          "timeout":1,"data":false                                 | data
          "timeout":1,"data":7                                     | data
          "timeout":1,"data":{"a":tru}                             | invalid JSON
          "timeout":1,"data":{"a":"\\x"}                           | invalid JSON
          "timeout":1,"tags":"a"                                   | tags
          "timeout":1,"tags":[1]                                   | tags
          "timeout":1,"tags":[""]                                  | tags
          "timeout":1,"tags":["\\ud800"]                           | U+D800
          "timeout":1,"retry":{"attempts":0}                       | retry.attempts
          "timeout":1,"retry":{"attempts":1.5}                     | retry.attempts
          "timeout":1,"retry":{"factor":0.5}                       | retry.factor
          "timeout":1,"retry":{"initial":-1}                       | retry.initial
          "timeout":1,"retry":{"tries":2}                          | retry.tries
          "timeout":1,"callback":"x"                               | callback must
          "timeout":1,"callback":{"transport":"a","method":"b"}    | callback.uri
          "timeout":1,"callback":{"transport":1}                   | callback.transport
          "timeout":1}{"a":1                                       | more follows
          """)
  void namesTheFieldThatIsWrong(String fields, String cause) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> accept(body(fields)))
        .withMessageContaining(cause);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "\"uri\":\"http://a/\\r\\nb\"",
        "\"headers\":{\"a\":\"b\\nc\"}",
        "\"headers\":{\"a b\":\"c\"}",
        "\"headers\":{\"a\":1}"
      })
  void refusesWhatWouldBreakOutOfAHeader(String field) {
    String json = body("\"timeout\":1").replace("/x\"", "/x\"," + field);

    assertThatIllegalArgumentException()
        .isThrownBy(() -> accept(json))
        .withMessageContaining("callback.");
  }

  @Test
  void keepsAnObjectByteForByteWhereverItFallsInTheParsersBuffer() {
    String data = "{ \"z\":\"😀\\u00e9}\",\r\n\t\"n\": 9007199254740993, \"x\": 1.10,\"z\":[{}] }";
    for (int padding = 35_800; padding < 36_050; padding++) {
      String json = body("\"p\":\"" + "é".repeat(padding) + "\",\"data\" : " + data + ",\"at\":1");

      assertThat(reader.read(json).payload()).isEqualTo(Payload.json(data));
    }
  }

  @Test
  void unescapesAStringAndMendsHalfAnEmoji() {
    assertThat(reader.read(body("\"at\":1,\"data\":\"a=\\\"😀\\ud83d\"")).payload())
        .isEqualTo(Payload.text("a=\"😀\ufffd"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void readsEveryUnicodeEncodingWithOrWithoutItsMark(Charset charset) {
    String json = body("\"timeout\":1,\"data\":{\"é\":\"😀\"}");

    assertThat(JsonText.decode(json.getBytes(charset))).isEqualTo(json);
    assertThat(JsonText.decode(("\ufeff" + json).getBytes(charset))).isEqualTo(json);
  }

  @Test
  void refusesToGuessACodePage() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> JsonText.decode("{\"data\":\"café\"}".getBytes(ISO_8859_1)))
        .withMessageContaining("UTF-8");
  }

  @Test
  void allowsSixtyFourLevelsAndNoMore() {
    assertThat(accept(nested(64)).spec().payload().kind()).isEqualTo(Payload.Kind.JSON);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> accept(nested(65)))
        .withMessageContaining("64 levels");
  }

  private static String nested(int levels) {
    return body("\"at\":1,\"data\":" + "{\"a\":".repeat(levels - 1) + 1 + "}".repeat(levels - 1));
  }

  @Test
  void ignoresCaseAndSpacesInTheTransportAndMethod() {
    assertThat(accept(body("\"at\":1")).spec().callback())
        .isEqualTo(Callback.of("http", "post", "http://localhost/x"));
  }

  @Test
  void laysATimersRetryKeysOverTheNodes() {
    assertThat(accept(body("\"at\":1,\"retry\":{\"attempts\":2}")).spec().retry())
        .isEqualTo(new RetryPolicy(2, 1000, 3, 5000));
  }

  @Test
  void carriesOnlyAValidTraceparent() {
    String trace = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
    var spec = reader.read(body("\"at\":1"));

    assertThat(rules.accept(null, spec, trace).traceparent()).isEqualTo(trace);
    assertThat(rules.accept(null, spec, trace.replace('a', 'x')).traceparent()).isEmpty();
  }

  @Test
  void answersDamagedBodiesOnlyWithARefusalOrATimer() {
    byte[] clean =
        body("\"at\":\"2031-01-01T00:00Z\",\"data\":{\"a\":[1.5e3]},\"tags\":[\"t\"],\"retry\":{}")
            .getBytes(ISO_8859_1);
    Random random = new Random(1);
    int refused = 0;
    for (int round = 0; round < 20_000; round++) {
      byte[] damaged = Arrays.copyOf(clean, clean.length - random.nextInt(2) * 9);
      damaged[random.nextInt(damaged.length)] = (byte) random.nextInt(140);
      try {
        accept(JsonText.decode(damaged));
      } catch (IllegalArgumentException e) {
        assertThat(e.getMessage()).doesNotContain("jackson", "java.");
        refused++;
      }
    }
    assertThat(refused).isBetween(10_000, 19_999);
  }
}
