package dev.belfry.http;

import static dev.belfry.http.ScriptedApi.TIMER;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AccessTest {
  private static final Set<String> OPEN =
      Set.of("GET /ping", "GET /ready", "GET /settled", "GET /ui");

  @AutoClose
  private static final ScriptedApi GUARDED =
      new ScriptedApi(Map.of("auth:tokens", "old,new", "auth:readTokens", "reader"));

  @AutoClose
  private static final ScriptedApi LOCAL = new ScriptedApi(Map.of("auth:hosts", "Timers.test"));

  @Test
  void everyRouteButThreeNeedsATokenAndEveryChangeAWriteToken() {
    for (String route : GUARDED.routeNames()) {
      String request = route.replace("{id}", "a");

      assertThat(GUARDED.call(request, TIMER).status() == 401)
          .as(route)
          .isEqualTo(!OPEN.contains(route));
      assertThat(GUARDED.call(request, TIMER, "authorization: Bearer reader").status() == 403)
          .as(route)
          .isEqualTo(!route.startsWith("GET"));
      assertThat(GUARDED.call(request, TIMER, "authorization: bearer old").status())
          .as(route)
          .isNotIn(401, 403);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"Bearer ne", "Bearer newer", "Bearer NEW", "Bearer", "Basic new", "new"})
  void refusesAnythingButAWholeToken(String authorization) {
    Answer answer = GUARDED.call("POST /timer", TIMER, "authorization: " + authorization);

    assertThat(answer.status()).isEqualTo(401);
    assertThat(answer.header("www-authenticate")).startsWith("Bearer");
  }

  @Test
  void opensTheDashboardsFilesButNotItsData() {
    assertThat(GUARDED.call("GET /ui/app.js", "").status()).isEqualTo(200);
    assertThat(GUARDED.call("GET /ui/activity/", "").status()).isEqualTo(401);
    assertThat(GUARDED.call("GET /nowhere", "").status()).isEqualTo(401);
  }

  @ParameterizedTest
  @CsvSource({
    "localhost:3000,            content-type: text/plain,                        201",
    "127.0.0.1:3000,            content-type: application/x-www-form-urlencoded, 201",
    "[::1]:3000,                origin: http://[::1]:3000,                       201",
    "belfry:3000,               accept: */*,                                     201",
    "timers.test,               origin: https://timers.test,                     201",
    "localhost:3000,            origin: http://site.example,                     403",
    "localhost:3000,            origin: http://localhost:8080,                   403",
    "localhost:3000,            origin: null,                                    403",
    "site.example:3000,         origin: http://site.example:3000,                403",
    "site.example:3000,         accept: */*,                                     403",
    "localhost.site.example,    accept: */*,                                     403",
    "127.0.0.1.site.example,    accept: */*,                                     403"
  })
  void withoutTokensRefusesOtherSitesAndNobodyElse(String host, String header, int status) {
    assertThat(LOCAL.call("POST /timer", TIMER, "host: " + host, header).status())
        .isEqualTo(status);
  }

  @Test
  void anOpenNodeTakesServicesByAnyNameButStillNoOtherSite() {
    try (ScriptedApi open = new ScriptedApi(Map.of("auth:open", true))) {
      String host = "host: timers.svc.example";

      assertThat(open.call("POST /timer", TIMER, host).status()).isEqualTo(201);
      assertThat(
              open.call("POST /timer", TIMER, host, "origin: http://timers.svc.example").status())
          .isEqualTo(403);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "host,            0.0.0.0,  auth:open=true",
    "host,            '',       auth:open=true",
    "auth:readTokens, reader,   needs auth:tokens",
    "auth:tokens,     a secret, no spaces",
    "tls:key,         a secret, needs tls:cert",
    "tls:cert,        a secret, readable"
  })
  void refusesSettingsThatWouldExposeOrLockTheNode(String key, String value, String advice) {
    assertThatThrownBy(() -> HttpSettings.from(Settings.of(Map.of(key, value))))
        .isInstanceOf(StartException.class)
        .hasMessageContaining(advice)
        .hasMessageNotContaining("a secret");
  }
}
