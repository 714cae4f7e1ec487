package dev.belfry.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.Settings;
import dev.belfry.config.Sources;
import dev.belfry.config.StartException;
import dev.belfry.node.NodeSettings;
import dev.belfry.testing.Receiver;
import dev.belfry.timer.uri.CallbackUri;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** No host that is named here is ever dialled. */
class WebhookSettingsTest {
  private static final Settings FROM_ENV =
      Settings.of(Map.of("transports:http:proxyFromEnv", true));

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "HTTPS_PROXY=p:1                                 | https://a.test      | p:1",
        "HTTPS_PROXY=p:1                                 | http://a.test       |",
        "HTTP_PROXY=p:1;http_proxy=http://q:2/           | http://a.test       | q:2",
        "ALL_PROXY=p:1;https_proxy=                      | https://a.test      | p:1",
        "all_proxy=socks5://s;http_proxy=p;https_proxy=q | https://a.test      | q",
        "all_proxy=p:1;NO_PROXY=*                        | https://a.test      |",
        "all_proxy=p:1;no_proxy=x, a.test                | https://b.a.test    |",
        "all_proxy=p:1;no_proxy=.a.test                  | https://A.test      |",
        "all_proxy=p:1;no_proxy=a.test                   | https://aa.test     | p:1",
        "all_proxy=p:1;no_proxy=<local>,,a.test:8443     | https://a.test:8443 |",
        "all_proxy=p:1;no_proxy=127.0.0.0/8              | http://0x7f.1       |",
        "all_proxy=p:1;no_proxy=::1                      | http://[::1]:81     |"
      })
  void theEnvironmentIsReadAsOtherProgramsReadIt(String variables, String uri, String proxy) {
    Map<String, String> environment = new HashMap<>();
    for (String variable : variables.split(";")) {
      environment.put(variable.split("=")[0], variable.split("=", 2)[1]);
    }
    var server = CallbackUri.parse(uri, List.of("http", "https")).server();

    CallbackUri chosen = new WebhookSettings(FROM_ENV, environment).proxies().proxyFor(server);

    assertThat(Objects.toString(chosen, null)).isEqualTo(proxy);
  }

  @Test
  void aVariableThatCannotBeUsedStopsTheStartOnlyIfItWasAskedFor() {
    Map<String, String> environment = Map.of("ALL_PROXY", "socks5://me:hunter2@p:1080");

    assertThat(new WebhookSettings(Settings.of(Map.of()), environment).proxies().https()).isNull();
    assertThatThrownBy(() -> new WebhookSettings(FROM_ENV, environment))
        .hasMessageContainingAll("proxyFromEnv", "ALL_PROXY")
        .hasMessageNotContaining("hunter2");
  }

  @ParameterizedTest
  @CsvSource({
    "proxy, https://me:hunter2@p, plain HTTP",
    "proxy, http://me:1/hunter2@p, percent-encoded",
    "noProxy, a.test:80, no scheme or port",
    "key, hunter2, needs transports:http:cert",
    "certs, https://a.test cert=a, needs items like",
    "certs, http://a.test cert=a key=b, needs items like",
    "certs, https://a.test/path cert=a key=b, no path",
    "certs, 'https://a.test cert=a key=b,https://A.test:443 cert=c key=d', twice"
  })
  void aMistakeIsNamedAndNoSecretIsShown(String name, String value, String advice) {
    Settings settings = Settings.of(Map.of("transports:http:" + name, value));

    assertThatThrownBy(() -> TransportSettings.from(settings))
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll("transports:http:" + name, advice)
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void signingSecretsFollowTheirFileAndAreNeverEmptied(@TempDir Path folder) throws IOException {
    Path secrets = Files.writeString(folder.resolve("secrets"), "whsec_b2xk\n");
    Path config =
        Files.writeString(
            folder.resolve("c.json"), "{\"transports:http:secrets\": \"!file('secrets')\"}");
    Settings given = Settings.of(Map.of("config", config.toString()));
    try (Receiver receiver = Receiver.start();
        var rig = new TransportRig(Sources.load(NodeSettings.SCHEMA, given, Map.of()), null)) {
      for (String text : List.of("whsec_b2xk\n", "whsec_b2xk\r\nwhsec_bmV3\r\n", "")) {
        Files.writeString(secrets, text);
        rig.reload();
        rig.deliver("http", "post", receiver.uri("/"));
      }

      assertThat(receiver.calls())
          .extracting(call -> call.header("webhook-signature").split(" ").length)
          .containsExactly(1, 2, 2);
    }
  }
}
