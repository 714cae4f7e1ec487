package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.Tools;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A Skyring module finds the callback in its store as the client sent it. */
class PlugInFieldsTest {
  private static final String TIMER =
      """
      {"timeout": 600000, "retry": {"attempts": 1}, "callback": {"to": {"country": 44,
        "key": "s3cret"}, "transport": "sms", "method": "sendSMS", "uri": "u"}}""";

  @TempDir Path folder;
  private Path module;

  @BeforeEach
  void install() throws IOException {
    Tools.require("node");
    module =
        Files.writeString(
            folder.resolve("sms.js"),
            """
            module.exports = function sms(method, uri, data, id, store) {
              const {callback} = store.get(id).payload
              store.failure(id, [method, callback.method, callback.to?.country].join(' '))
            }
            """);
  }

  private static Answer call(LiveNode node, String request, String body) {
    return RawHttpClient.call(node.port(), request, body.getBytes(UTF_8), "x-timer-id: a");
  }

  private static String fire(LiveNode node) {
    call(node, "POST /timer/a/fire", "");
    return await()
        .until(
            () -> call(node, "GET /timer/a", "").json().getString("lastError"),
            error -> error != null);
  }

  @Test
  void theyAreMaskedAndSurviveAnEditAndAnExport() {
    try (LiveNode node = new LiveNode(Map.of("transport", module.toString()))) {
      assertThat(call(node, "POST /timer", TIMER).header("x-timer-warning")).isNull();
      String shown = call(node, "GET /timer/a", "").body();
      assertThat(shown).contains("sendSMS", "\"to\":\"********\"").doesNotContain("s3cret");
      assertThat(
              call(node, "PUT /timer/a", shown.replace("\"data\":null", "\"data\":\"new\""))
                  .status())
          .isEqualTo(200);
      assertThat(call(node, "POST /timers/export", "").body()).contains("s3cret").hasLineCount(1);

      assertThat(fire(node)).isEqualTo("sendsms sendSMS 44");
      assertThat(
              call(node, "POST /timer", TIMER.replace("\"retry\"", "\"data\": [], \"retry\""))
                  .message())
          .contains("array", "sms");
    }
  }

  @Test
  void duringAnUpgradeTheyAreDroppedWithAWarning() {
    try (LiveNode node =
        new LiveNode(Map.of("transport", module.toString(), "cluster:format", 1))) {
      Answer created = call(node, "POST /timer", TIMER);

      assertThat(created.status()).isEqualTo(201);
      assertThat(created.header("x-timer-warning")).contains("format 2");
      assertThat(fire(node)).startsWith("sendsms sendsms").doesNotContain("44");
    }
  }
}
