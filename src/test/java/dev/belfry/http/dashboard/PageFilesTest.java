package dev.belfry.http.dashboard;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.Vertx;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class PageFilesTest {
  private final Vertx vertx = Vertx.vertx();
  private final HttpClient client = HttpClient.newHttpClient();
  private final int port =
      vertx
          .createHttpServer()
          .requestHandler(new PageFiles(vertx)::serve)
          .listen(0, "127.0.0.1")
          .await()
          .actualPort();

  @AfterAll
  void close() {
    vertx.close().await();
  }

  @Test
  void thePageMayLoadNothingInlineOrFromElsewhere() throws Exception {
    HttpResponse<String> page = get("/ui");

    assertThat(page.body()).contains("<title>Belfry</title>");
    assertThat(page.headers().firstValue("content-security-policy").orElseThrow())
        .contains("default-src 'none'", "frame-ancestors 'none'", "require-trusted-types-for")
        .doesNotContain("unsafe", "*", "http");
  }

  @Test
  void aTrailingSlashLeadsToThePageEvenUnderAProxysPrefix() throws Exception {
    String location = get("/ui/").headers().firstValue("location").orElseThrow();

    assertThat(URI.create("/belfry/ui/").resolve(location)).hasPath("/belfry/ui");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/ui/missing.js",
        "/ui/Dashboard.class",
        "/ui/../dashboard/main.js",
        "/ui//main.js"
      })
  void nothingButThePagesOwnFilesIsServed(String path) throws Exception {
    assertThat(get(path).statusCode()).isEqualTo(404);
  }

  private HttpResponse<String> get(String path) throws Exception {
    return client.send(
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path)).build(),
        HttpResponse.BodyHandlers.ofString());
  }
}
