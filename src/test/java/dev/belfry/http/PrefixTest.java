package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PrefixTest {
  @ParameterizedTest
  @ValueSource(strings = {"/ops/belfry", ""})
  void routesAnswerWithOrWithoutThePrefixAndNameThemselvesWithIt(String asked) {
    try (LiveNode node = new LiveNode(Map.of("api:prefix", "ops/belfry/"))) {
      Answer created = call(node, "POST " + asked + "/timer", ScriptedApi.TIMER, "x-timer-id: ..");

      assertThat(created.header("location")).isEqualTo("/ops/belfry/timer/%2E%2E");
      assertThat(call(node, "GET " + asked + "/timer/%2E%2E", "").status()).isEqualTo(200);
      assertThat(call(node, "GET " + asked + "/timers?limit=x", "").body()).contains("limit");
      assertThat(call(node, "GET " + asked + "/openapi.yaml", "").body())
          .contains("servers:\n  - url: /ops/belfry\n");
      assertThat(call(node, "GET " + asked + "/ui/main.js", "").status()).isEqualTo(200);
      for (String near :
          new String[] {"/ops/belfryping", "/ops/ping", "/ops/belfry/ops/belfry/ping"}) {
        assertThat(call(node, "GET " + near, "").status()).as(near).isEqualTo(404);
      }
    }
  }

  @Test
  void aTokenIsNeededUnderThePrefixToo() {
    try (ScriptedApi api = new ScriptedApi(Map.of("api:prefix", "/b", "auth:tokens", "t"))) {
      assertThat(api.call("POST /b/timer", ScriptedApi.TIMER).status()).isEqualTo(401);
      assertThat(api.call("GET /b/ui/activity", "").status()).isEqualTo(401);
      assertThat(api.call("GET /b/ping", "").status()).isEqualTo(200);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "https://example.com/belfry, such as /belfry",
    "/a/../b, such as /belfry",
    "//a, such as /belfry",
    "/a b, such as /belfry",
    "/timer/x, cannot start with /timer"
  })
  void aPrefixThatCouldMisleadIsRefused(String prefix, String advice) {
    assertThatThrownBy(() -> HttpSettings.from(Settings.of(Map.of("api:prefix", prefix))))
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll("api:prefix", advice);
  }

  @Test
  void noRouteCanBeMistakenForAPrefix() {
    try (ScriptedApi api = new ScriptedApi(Map.of())) {
      assertThat(api.routeNames().stream().map(route -> route.split("/")[1]))
          .hasSameElementsAs(PathPrefix.TAKEN);
    }
  }

  private static Answer call(LiveNode node, String request, String body, String... headers) {
    return RawHttpClient.call(node.port(), request, body.getBytes(UTF_8), headers);
  }
}
