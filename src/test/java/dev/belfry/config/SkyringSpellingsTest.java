package dev.belfry.config;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.node.NodeSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Whatever Skyring's configuration library reads is read here too, or is named in a warning. */
class SkyringSpellingsTest {
  @TempDir Path folder;
  private final List<String> warnings = new ArrayList<>();

  private Settings load(Map<String, String> environment, String... flags) {
    return Sources.load(NodeSettings.SCHEMA, List.of(flags), environment, warnings::add);
  }

  private Settings load(String flagOrVariable) {
    String[] sides = flagOrVariable.split("=", 2);
    return flagOrVariable.startsWith("-")
        ? load(Map.of(), flagOrVariable)
        : load(Map.of(sides[0], sides[1]));
  }

  private static String value(Settings settings, String name) {
    return settings.get(NodeSettings.SCHEMA.find(name)).toString();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --channel.port=3456           | channel:port | 3456
          --storage.path=a.b            | storage:path | a.b
          --nats.hosts=a:1              | nats:hosts   | [a:1]
          --seeds=["a:1"]               | seeds        | [a:1]
          seeds=["a:1", "b:2"]          | seeds        | [a:1, b:2]
          seeds=[::1]:3455              | seeds        | [[::1]:3455]
          transport=["./a.js"]          | transport    | [./a.js]
          NATS__HOSTS=["a:1","b:2"]     | nats:hosts   | [a:1, b:2]
          PORT="3001"                   | port         | 3001
          Channel__Port=3456            | channel:port | 3456
          history__keep=36h             | history:keep | PT36H
          """)
  void readsIt(String given, String name, String value) {
    assertThat(value(load(given), name)).isEqualTo(value);
    assertThat(warnings).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          SEEDS=a:1                        | name it seeds
          Transport=./a.js                 | name it transport
          AUTOBALANCE=false                | name it autobalance
          Port=3001                        | name it port
          conf=/etc/app.json               | name it config
          etcd__hosts=a:4001               | --config
          channel={"port": 3456}           | channel__KEY=value
          TRANSPORTS__ZMQ={"bind": true}   | transports__zmq__KEY=value
          nats__maxReconnectAttempts=5     | unknown setting
          transports__sms__to=["a"]        | plain text
          storage__path="/var/timers"      | plain text
          storage__path=null               | plain text
          """)
  void warnsWhereReadingItWouldChangeARunningNode(String given, String advice) {
    Settings settings = load(given);

    assertThat(warnings).singleElement().asString().contains(advice);
    assertThat(settings.given().values())
        .allMatch(value -> given.endsWith("=" + value.raw()) && advice.equals("plain text"));
  }

  @Test
  void saysNothingOfAVariableThatAFlagCoversOrThatIsAnotherPrograms() {
    load(Map.of("SEEDS", "a:1", "HOST", "h", "LOG", "verbose", "NATS_PORT", "4222"), "-s", "a:1");

    assertThat(warnings).isEmpty();
  }

  @Test
  void aTransportGetsItsKeysAsSkyringSpellsThemToo() {
    Settings settings =
        load(
            Map.of("TRANSPORTS__ZMQ__BIND", "true", "STORAGE__URL", "u", "storage__cacheSize", "1"),
            "--transports.zmq.high-water=5");

    assertThat(settings.section("transports:zmq"))
        .isEqualTo(Map.of("BIND", true, "bind", true, "high-water", 5L, "highWater", 5L));
    assertThat(settings.section("storage")).containsOnlyKeys("URL", "url", "cacheSize");
  }

  @Test
  void confNamesAFileOrAFolderWhoseLastFileWins() throws IOException {
    Path first = Files.writeString(folder.resolve("10.json"), "{\"port\": 1, \"seeds\": \"a:1\"}");
    Files.writeString(folder.resolve("20.json"), "{\"port\": 2}");
    Files.writeString(folder.resolve("notes.txt"), "not settings");

    assertThat(value(load(Map.of(), "--conf", first.toString()), "port")).isEqualTo("1");
    Settings both = load("--conf=" + folder);
    assertThat(List.of(value(both, "port"), value(both, "seeds"))).containsExactly("2", "[a:1]");
  }

  @Test
  void namesEachOfSkyringsFilesThatIsNotTheConfig() throws IOException {
    Path plain = Files.writeString(folder.resolve("skyring.json"), "{}");
    Path staged = Files.writeString(folder.resolve("skyring.production.json"), "{}");
    Path home = Files.createDirectory(folder.resolve(".config")).resolve("skyring.json");
    Files.writeString(home, "{}");
    Map<String, String> environment = Map.of("NODE_ENV", "production", "HOME", folder.toString());

    SkyringSources.warn(
        Settings.of(Map.of("config", staged.toString())), environment, folder, warnings::add);

    assertThat(warnings).hasSize(2);
    assertThat(warnings.get(0)).endsWith("--config=" + plain);
    assertThat(warnings.get(1)).endsWith("--config=" + home);
  }
}
