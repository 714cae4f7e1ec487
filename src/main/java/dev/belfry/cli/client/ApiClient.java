package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.net.ConnectException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Objects;
import java.util.StringJoiner;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/** Calls one node, and turns whatever goes wrong into a {@link CommandFailure}. */
final class ApiClient {
  /** How often to ask a busy cluster, a second apart. It outlasts a failover. */
  static final int TRIES = 30;

  private static final Duration TIMEOUT = Duration.ofMinutes(15);
  private static final byte[] NO_BODY = {};

  private final HttpClient http;
  private final String base;
  private final String token;

  ApiClient(HttpClient http, String base, String token) {
    this.http = http;
    this.base = base;
    this.token = token;
  }

  /** Returns a query string of names and values in turn, leaving out the values that are null. */
  static String query(@Nullable String... pairs) {
    StringJoiner query = new StringJoiner("&", "?", "");
    for (int i = 0; i < pairs.length; i += 2) {
      String value = pairs[i + 1];
      if (value != null) {
        query.add(pairs[i] + "=" + URLEncoder.encode(value, UTF_8));
      }
    }
    return query.toString();
  }

  /** Makes a request with no body, which must succeed. */
  HttpResponse<byte[]> call(String method, String path) {
    return checked(send(method, path));
  }

  /** Reads JSON, and waits out a busy cluster. */
  JsonNode read(String path) {
    return Json.of(checked(insist("GET", path, NO_BODY)));
  }

  /** Makes a request that is safe to repeat, until the node is not busy or the tries run out. */
  HttpResponse<byte[]> insist(String method, String path, byte[] body) {
    HttpResponse<byte[]> answer = send(method, path, body);
    for (int tries = 1; answer.statusCode() == 503 && tries < TRIES; tries++) {
      pause();
      answer = send(method, path, body);
    }
    return answer;
  }

  HttpResponse<byte[]> send(String method, String path) {
    return send(method, path, NO_BODY);
  }

  HttpResponse<byte[]> send(String method, String path, byte[] body) {
    return send(method, path, body, "");
  }

  /** Sends a {@code Prefer} header too, unless it is empty. */
  HttpResponse<byte[]> send(String method, String path, byte[] body, String prefer) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(base + path))
            .timeout(TIMEOUT)
            .method(method, HttpRequest.BodyPublishers.ofByteArray(body));
    if (!prefer.isEmpty()) {
      request.header("prefer", prefer);
    }
    if (!token.isEmpty()) {
      request.header("authorization", "Bearer " + token);
    }
    try {
      return http.send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
    } catch (ConnectException e) {
      throw new CommandFailure(
          "cannot connect to " + base + ": start a node there, or name another with --url", e);
    } catch (SSLException e) {
      throw new CommandFailure(
          "TLS to " + base + " failed (" + e.getMessage() + "): check --url and --cacert", e);
    } catch (IOException e) {
      throw new CommandFailure(
          "no answer from " + base + ": " + Objects.toString(e.getMessage(), e.toString()), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CommandFailure("interrupted", e);
    }
  }

  /** Returns the answer if it is a success. */
  HttpResponse<byte[]> checked(HttpResponse<byte[]> answer) {
    int status = answer.statusCode();
    if (status < 300) {
      return answer;
    }
    throw new CommandFailure(
        status == 401
            ? base + " needs a valid token: give --token, or set BELFRY_TOKEN"
            : base + " answered " + status + ": " + reason(answer));
  }

  static String reason(HttpResponse<byte[]> error) {
    return error.headers().firstValue("x-skyring-reason").isPresent()
        ? Json.of(error).path("message").asText()
        : "is that a Belfry node?";
  }

  static void pause() {
    Uninterruptibles.sleepUninterruptibly(Duration.ofSeconds(1));
  }
}
