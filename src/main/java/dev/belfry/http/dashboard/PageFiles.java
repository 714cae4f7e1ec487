package dev.belfry.http.dashboard;

import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Serves the page's own files from the class path. Anyone may ask, so nothing else can be named.
 */
final class PageFiles {
  /** Scripts and styles come only from here, and no string can be parsed as markup. */
  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
          + " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
          + " require-trusted-types-for 'script'; trusted-types 'none'";

  private static final Pattern FILE = Pattern.compile("/ui/([a-z-]{1,40}\\.(js|css|svg))");
  private static final Map<String, String> TYPES =
      Map.of("js", "text/javascript", "css", "text/css", "svg", "image/svg+xml");

  private final Vertx vertx;

  PageFiles(Vertx vertx) {
    this.vertx = vertx;
  }

  void serve(HttpServerRequest request) {
    HttpServerResponse response =
        request
            .response()
            .putHeader("content-security-policy", POLICY)
            .putHeader("x-content-type-options", "nosniff")
            .putHeader("referrer-policy", "same-origin")
            .putHeader(HttpHeaders.CACHE_CONTROL, "no-cache");
    Matcher file = FILE.matcher(request.path());
    if (request.path().equals("/ui")) {
      send(response, "index.html", "text/html");
    } else if (request.path().equals("/ui/")) {
      // Relative, like every link in the page, so that a proxy may add a prefix.
      response.setStatusCode(302).putHeader(HttpHeaders.LOCATION, "../ui").end();
    } else if (file.matches()) {
      send(response, file.group(1), TYPES.getOrDefault(file.group(2), "text/plain"));
    } else {
      notFound(response);
    }
  }

  private void send(HttpServerResponse response, String name, String type) {
    vertx
        .executeBlocking(() -> read(name), false)
        .onComplete(
            (content, failure) -> {
              if (content == null) {
                notFound(response);
              } else {
                response.putHeader(HttpHeaders.CONTENT_TYPE, type + "; charset=utf-8").end(content);
              }
            });
  }

  private static @Nullable Buffer read(String name) throws IOException {
    try (InputStream in = PageFiles.class.getResourceAsStream(name)) {
      return in == null ? null : Buffer.buffer(in.readAllBytes());
    }
  }

  private static void notFound(HttpServerResponse response) {
    response
        .setStatusCode(404)
        .putHeader("x-skyring-reason", "Not Found")
        .putHeader(HttpHeaders.CONTENT_TYPE, "application/json")
        .end(JsonObject.of("message", "Not Found").toBuffer());
  }
}
