package dev.belfry.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SourcesTest {
  private static final Key<Integer> PORT = Key.integer("port", 3000, 0, 65535, "");
  private static final Key<String> HOST = Key.text("host", "127.0.0.1", "");
  private static final Key<String> IDENTITY = Key.text("identity", "", "");
  private static final Key<String> CHANNEL = Key.text("channel:host", "127.0.0.1", "");
  private static final Key<List<String>> SEEDS = Key.list("seeds", List.of(), "");
  private static final Key<List<String>> NATS = Key.list("nats:hosts", List.of(), "");
  private static final Key<List<String>> TOKENS =
      Key.list("auth:readTokens", List.of(), "").secret();
  private static final Key<Boolean> BALANCE = Key.flag("autobalance", true, "");
  private static final Key<Duration> TIMEOUT = Key.millis("transports:http:timeout", 15_000, "");
  private static final Schema SCHEMA =
      new Schema(
          List.of(
              Sources.CONFIG,
              PORT,
              HOST,
              IDENTITY,
              CHANNEL,
              SEEDS,
              NATS,
              TOKENS,
              BALANCE,
              TIMEOUT,
              Key.text("transports:dir", "", ""),
              Key.open("transports:*:*", "")));

  @TempDir Path folder;
  private final Map<String, String> environment = new HashMap<>();
  private final List<String> warnings = new ArrayList<>();

  @Test
  void flagsBeatTheEnvironmentWhichBeatsTheFile() throws IOException {
    environment.putAll(Map.of("PORT", "2", "channel__host", "env"));

    Settings settings =
        file("{'port': 1, 'host': 'file', 'channel': {'host': 'file'}}", "--port=3");

    assertThat(SettingsReport.of(SCHEMA, settings))
        .contains(
            new SettingsReport.Row("port", "3", "flag --port"),
            new SettingsReport.Row("channel:host", "env", "env channel__host"),
            new SettingsReport.Row("host", "file", "file " + folder.resolve("belfry.json")),
            new SettingsReport.Row("autobalance", "true", "default"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"-p 81", "-p81", "-p=81", "--port 81", "--PORT=81", "-p 80 --port=81"})
  void aFlagHasManySpellings(String line) {
    assertThat(flags(line).get(PORT)).isEqualTo(81);
  }

  @ParameterizedTest
  @CsvSource({
    "--autobalance --port=1, true",
    "--autobalance, true",
    "--autobalance false, false",
    "--autobalance=FALSE, false",
    "--no-autobalance, false"
  })
  void aSwitchNeedsNoValue(String line, boolean expected) {
    assertThat(flags(line).get(BALANCE)).isEqualTo(expected);
  }

  @Test
  void aListIsARepeatedFlagOrCommaSeparated() {
    environment.put("nats__hosts", "a:1, b:2,");

    Settings settings = flags("-s a:1 --seeds=b:2,c:3");

    assertThat(settings.get(SEEDS)).containsExactly("a:1", "b:2", "c:3");
    assertThat(settings.get(NATS)).containsExactly("a:1", "b:2");
  }

  @Test
  void otherProgramsVariablesAreLeftAloneAndNearMissesAreReported() {
    environment.putAll(
        Map.of("HOST", "x", "PORT", "", "AUTH__READTOKENS", "t", "nats__host", "y", "a__b", "z"));

    Settings settings = flags("--autobalance");

    assertThat(settings.isSet(HOST)).isFalse();
    assertThat(settings.get(PORT)).isEqualTo(3000);
    assertThat(settings.get(TOKENS)).containsExactly("t");
    assertThat(warnings).singleElement().asString().contains("nats__host", "mean nats:hosts?");
  }

  @Test
  void aPluginGetsItsSectionFromEverySourceWithNumbersThatSurviveTheTrip() throws IOException {
    environment.put("transports__sms__pin", "007");

    Settings settings =
        file(
            "{'transports': {'sms': {'pool': {'size': 1, 'at': [{'n': '#port'}]}}, 'smsx': {'a': 1}}}",
            "--transports:sms:pool:size=4",
            "--transports:sms:version=1.10",
            "--transports:SMS:loud");

    assertThat(settings.section("transports:sms"))
        .isEqualTo(
            Map.of(
                "pool",
                Map.of("size", 4L, "at", List.of(Map.of("n", 3000))),
                "pin",
                "007",
                "version",
                "1.10",
                "loud",
                true));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--prot=1 | unknown setting prot (from a flag); did you mean port?",
        "--chanel.host=x | did you mean channel:host?",
        "--nats=x | did you mean nats:hosts?",
        "--transports:dri=x | did you mean transports:dir?",
        "--transports:http:timout=1 | did you mean transports:http:timeout?",
        "--zzzzzzzz=1 | --help",
        "-x | unknown flag -x",
        "3000 | unexpected argument \"3000\"",
        "--port | --port needs a value",
        "--port=http | port (from flag --port) must be a whole number from 0 to 65535, not \"http\"",
        "-p 65536 | from 0 to 65535",
        "-p -1 | from 0 to 65535",
        "-p 1.5 | whole number",
        "-p 1e999999999 | whole number",
        "--autobalance=maybe | true or false",
        "--transports:http:timeout=soon | must be milliseconds",
        "--transports:http:timeout=1M | like 90s, 5m or 30d",
        "--config=missing.json | cannot read missing.json: there is no such file",
      })
  void aBadFlagIsNamedWithTheFix(String line, String message) {
    assertRefused(() -> flags(line), message);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "{'chanel': {'host': 'x'}} | did you mean channel:host?",
        "{'port': 1, 'port': 2} | Duplicate field 'port'",
        "{'port': 1 | line 1, column 11",
        "{'port': 1} {} | More text follows",
        "[] | must hold a JSON object",
        "`` | must hold a JSON object",
        "{'host': ['a']} | must be text",
        "{'host': '\\#ccc'} | a backslash must be doubled",
        "{'config': 'other.json'} | cannot include another",
        "{'host': '#ccc'} | names no setting; to mean this text itself, write \"\\\\#ccc\"",
        "{'host': '!important'} | write \"\\\\!important\"",
        "{'host': '#chanel.host'} | did you mean #channel.host?",
        "{'host': '#identity'} | refers to identity, which is not set",
        "{'host': '#identity', 'identity': '#host'} | cycle, host -> identity -> host; to mean",
        "{'host': '!env(POD_IP)'} | not quoted strings",
        "{'host': '!env(\\'POD_IP\\')'} | the environment variable POD_IP is not set",
        "{'host': '!file(\\'none.txt\\')'} | none.txt: there is no such file",
      })
  void aBadFileIsNamedWithTheFix(String json, String message) {
    assertRefused(() -> file(json), message, "belfry.json");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "#channel.host | from-flag",
        "#host | 127.0.0.1",
        "#transports.http.timeout | 15000",
        "!env(\\'POD_IP\\') | 10.0.0.7",
        "!env( \\'ABSENT\\', \\'a, b)\\' ) | a, b)",
        "!env(\\'HASH\\') | #host",
        "!file(\\'token.txt\\') | !hostname",
        "!file(\\'token.txt\\', \\'other\\') | !hostname",
        "!file(\\'absent.txt\\', \\'other\\') | other",
        "#nats.hosts | !random",
        "\\\\#ccc | #ccc",
        "\\\\!important | !important",
        "\\\\server | \\server",
        "!literal(\\'#ccc\\') | #ccc",
        "a#b!c | a#b!c",
      })
  void aLookupIsResolvedOnceAndItsResultNeverAgain(String written, String expected)
      throws IOException {
    environment.putAll(Map.of("POD_IP", "10.0.0.7", "HASH", "#host"));
    Files.writeString(folder.resolve("token.txt"), "\uFEFF!hostname\r\n");
    String json =
        "{'identity': '%s', 'channel:host': '!env(\\'UNSET\\')', 'nats:hosts': '\\\\!random'}";

    Settings settings = file(json.formatted(written), "--channel:host=from-flag");

    assertThat(settings.get(IDENTITY)).isEqualTo(expected);
  }

  @Test
  void aRandomValueIsTheSameWhereverItIsReferredTo() throws IOException {
    String json = "{'host': '#identity', 'identity': '!random', 'seeds': ['!hostname']}";

    Settings settings = file(json);

    assertThat(settings.get(HOST)).isEqualTo(settings.get(IDENTITY)).matches("[0-9a-f]{32}");
    assertThat(file(json).get(HOST)).isNotEqualTo(settings.get(HOST));
    assertThat(settings.get(SEEDS)).singleElement().asString().doesNotContain("!", "\n");
  }

  @Test
  void flagsAndVariablesAreNeverResolved() throws IOException {
    environment.put("identity", "!hostname");

    Settings settings = file("{}", "--host=#ccc");

    assertThat(settings.get(IDENTITY)).isEqualTo("!hostname");
    assertThat(settings.get(HOST)).isEqualTo("#ccc");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void aFileIsReadAsEditorsSaveIt(String encoding) throws IOException {
    String json = "{\r\n // ours\r\n \"Identity\": \"Zoë 🔔\", \"port\": null,\r\n}\r\n";
    for (String mark : List.of("", "\uFEFF")) {
      Path file =
          Files.writeString(folder.resolve("c.json"), mark + json, Charset.forName(encoding));

      assertThat(flags("--config=" + file).get(IDENTITY)).isEqualTo("Zoë 🔔");
    }
  }

  @Test
  void aLegacyCodePageIsRefusedAndNotGuessed() throws IOException {
    Path file = folder.resolve("c.json");
    Files.writeString(file, "{\"identity\": \"Zoë\"}", StandardCharsets.ISO_8859_1);

    assertRefused(() -> flags("--config=" + file), "save it as UTF-8");
  }

  @Test
  void secretsAreMaskedWhereverTheyAre() throws IOException {
    Settings settings =
        file(
            """
            {'auth': {'readTokens': 'hunter2'}, 'identity': '#auth.readTokens',
             'nats': {'hosts': 'nats://me:hunter2@a:1,hunter2@b:2'},
             'transports': {'sms': {'apiKey': 'hunter2x', 'to': [{'password': 'hunter2y'}],
               'url': 'db://c/d?user=me&password=hunter2', 'colour': 'red'}}}""");

    assertThat(SettingsReport.of(SCHEMA, settings).toString())
        .doesNotContain("hunter2")
        .contains("nats://********@a:1,********@b:2", "user=me", "red");
  }

  @ParameterizedTest
  @ValueSource(strings = {"'!hunter2'", "'#hunter2'", "hunter2", "[{'a': 'hunter2'}]"})
  void anErrorNeverQuotesASecret(String written) {
    assertThatThrownBy(() -> file("{'auth': {'readTokens': " + written + "}}"))
        .isInstanceOf(StartException.class)
        .hasMessageNotContaining("hunter2");
  }

  private Settings flags(String line) {
    return Sources.load(SCHEMA, List.of(line.split(" ")), environment, warnings::add);
  }

  /** Loads JSON that is written here with single quotes. */
  private Settings file(String json, String... flags) throws IOException {
    Path file = Files.writeString(folder.resolve("belfry.json"), json.replace('\'', '"'));
    List<String> arguments = new ArrayList<>(List.of("--config", file.toString()));
    arguments.addAll(List.of(flags));
    return Sources.load(SCHEMA, arguments, environment, warnings::add);
  }

  private static void assertRefused(ThrowingCallable load, String... words) {
    assertThatThrownBy(load)
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll(words)
        .hasMessageNotContaining("\n");
  }
}
