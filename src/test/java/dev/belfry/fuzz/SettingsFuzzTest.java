package dev.belfry.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.config.Settings;
import dev.belfry.config.SettingsReport;
import dev.belfry.config.Sources;
import dev.belfry.node.NodeSettings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SettingsFuzzTest {
  @TempDir Path folder;

  @Test
  void flagsAreReadOrRefused() {
    new Fuzzer(
            """
            -p 3000 -s a:3455 --seeds=["b:1","c:2"] --no-autobalance
            --channel.port=3456 --history:keep 36h --retry:factor=1.5
            --transports:sms:api-key=7 --transports.sms.to.list x --storage:cacheSize
            """)
        .run(line -> load(List.of(line.split(" ")), Map.of()));
  }

  @Test
  void variablesAreReadOrRefused() {
    new Fuzzer(
            """
            PORT="3000"
            seeds=["a:1","b:2"]
            CHANNEL__PORT=3456
            limits__idle=PT30S
            TRANSPORTS__ZMQ__BIND=true
            storage={"path":"x"}
            conf=a.json
            NODE_ENV=production
            """)
        .run(
            line -> {
              String[] sides = (line + "=").split("=", -1);
              load(List.of(), Map.of(sides[0], sides[1]));
            });
  }

  @Test
  void aFileIsReadOrRefused() {
    Path file = folder.resolve("settings.json");
    new Fuzzer(
            """
            {"port":3000,"channel":{"port":"#port"},"seeds":["a:1","!env('A','b:2')"]}
            {"history:keep":"1d","autobalance":false,/* why */"retry":{"factor":2.5},}
            {"transports":{"sms":{"to":[{"n":1},null],"key":"!random","c":"\\\\#ccc"}}}
            """)
        .run(
            text -> {
              try {
                Files.write(file, text.getBytes(StandardCharsets.UTF_8));
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
              load(List.of("--conf=" + file), Map.of());
            });
  }

  private static void load(List<String> flags, Map<String, String> environment) {
    Settings settings =
        Sources.load(
            NodeSettings.SCHEMA, flags, environment, warning -> assertThat(warning).isNotBlank());
    assertThat(SettingsReport.of(NodeSettings.SCHEMA, settings)).isNotEmpty();
  }
}
