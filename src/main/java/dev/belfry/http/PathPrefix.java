package dev.belfry.http;

import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.internal.http.HttpServerRequestInternal;
import io.vertx.core.internal.http.HttpServerRequestWrapper;
import java.util.Set;

/**
 * What a proxy in front puts before every path. The proxy may pass it on or take it off, so it is
 * optional in a request.
 *
 * @param path such as {@code /belfry}, or empty
 */
record PathPrefix(String path) {
  /** How the routes start. Under such a prefix, one path could mean two routes. */
  static final Set<String> TAKEN =
      Set.of(
          "timer",
          "timers",
          "destinations",
          "ping",
          "ready",
          "settled",
          "cluster",
          "transports",
          "openapi.yaml",
          "metrics",
          "ui");

  /** Reads a prefix, with or without a slash at either end. */
  static PathPrefix parse(String text) {
    String bare = text.replaceAll("^/|/$", "");
    if (bare.isEmpty()) {
      return new PathPrefix("");
    }
    String[] segments = bare.split("/", -1);
    for (String segment : segments) {
      if (!segment.matches("[\\w.~-]+") || segment.matches("\\.\\.?")) {
        throw new IllegalArgumentException(
            "must be a path such as /belfry, made of letters, digits and - . _ ~");
      }
    }
    if (TAKEN.contains(segments[0])) {
      throw new IllegalArgumentException(
          "cannot start with /" + segments[0] + ", as one of Belfry's own routes does");
    }
    return new PathPrefix("/" + bare);
  }

  /** Returns the OpenAPI document with this prefix as its server's URL. */
  String asServerOf(String openApi) {
    return path.isEmpty() ? openApi : openApi.replaceFirst("(?m)^  - url: /$", "  - url: " + path);
  }

  /** Returns the request as it would be without the prefix. */
  HttpServerRequest strip(HttpServerRequest request) {
    String given = path.isEmpty() ? null : request.path();
    if (given == null || !given.startsWith(path) || !given.startsWith("/", path.length())) {
      return request;
    }
    String rest = given.substring(path.length());
    return new HttpServerRequestWrapper((HttpServerRequestInternal) request) {
      @Override
      public String path() {
        return rest;
      }
    };
  }
}
