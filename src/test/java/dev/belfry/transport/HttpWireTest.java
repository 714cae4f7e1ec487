package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.RETRY;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The bytes that a receiver gets over HTTP/1.1, and when it gets them twice. */
class HttpWireTest {
  private static final String OK = "HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n";
  private static final String IDENTITY =
      """
      webhook-id: ID
      webhook-timestamp: NOW
      x-timer-id: a/b é🔔
      x-timer-attempt: 2
      x-timer-due: 1893553445678
      """;

  @AutoClose private static final TransportRig RIG = new TransportRig();

  /**
   * Returns all that one call writes, with line feeds for its line ends and names for what varies.
   */
  private static String sent(String method, String path, Map<String, String> headers, Payload data)
      throws IOException {
    CompletableFuture<String> seen = new CompletableFuture<>();
    try (var server =
        new ScriptedServer(
            peer -> {
              StringBuilder head = new StringBuilder();
              var in = peer.socket().getInputStream();
              while (head.indexOf("\r\n\r\n") < 0) {
                head.append((char) in.read());
              }
              peer.say("HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: 0\r\n\r\n");
              byte[] bytes = head.toString().getBytes(ISO_8859_1);
              seen.complete(new String(bytes, UTF_8) + new String(in.readAllBytes(), UTF_8));
            })) {
      Callback callback =
          Callback.of("http", method, server.uri("http") + path).withHeaders(headers);
      TransportRig.Call call = RIG.start(TransportRig.call("a/b é🔔", callback, data));
      assertThat(call.outcome().kind()).as(call.outcome().reason()).isEqualTo(DELIVERED);
      return seen.join()
          .replace("\n", "<LF>")
          .replace("\r<LF>", "\n")
          .replace(call.id(), "ID")
          .replace(TransportRig.TRACEPARENT, "TRACE")
          .replaceFirst("127\\.0\\.0\\.1:\\d+", "HOST")
          .replaceFirst("(webhook-timestamp: )\\d{10}", "$1NOW");
    }
  }

  @Test
  void aPostHasTheseHeadersInThisOrderAndNoOthers() throws IOException {
    assertThat(sent("post", "/hook", Map.of("X-Name", "Zoë 🔔"), Payload.json("{\"é\": 1.10}")))
        .isEqualTo(
            """
            POST /hook HTTP/1.1
            host: HOST
            user-agent: Belfry
            accept: */*
            content-type: application/json; charset=utf-8
            traceparent: TRACE
            X-Name: Zoë 🔔
            content-length: 12
            %s
            {"é": 1.10}"""
                .formatted(IDENTITY));
  }

  @ParameterizedTest
  @CsvSource({"GET,", "HEAD,", "DELETE,", "OPTIONS,", "POST,0", "PUT,0", "PATCH,0"})
  void withNoDataOnlyAMethodThatExpectsABodyStatesALength(String method, String length)
      throws IOException {
    assertThat(sent(method, "", Map.of(), Payload.none()))
        .isEqualTo(
            method
                + " / HTTP/1.1\nhost: HOST\nuser-agent: Belfry\naccept: */*\ntraceparent: TRACE\n"
                + (length == null ? "" : "content-length: 0\n")
                + IDENTITY
                + "\n");
  }

  @ParameterizedTest
  @CsvSource({
    "//a/../b/./c/, //a/../b/./c/",
    "/%2f%2E%zz%, /%2f%2E%zz%",
    "/é {x}|[y];z=1+2, /%C3%A9%20%7Bx%7D%7C[y];z=1+2",
    "?next=http://b/?c#top, /?next=http://b/?c",
    "/a?, /a?"
  })
  void thePathIsNeitherNormalizedNorEscapedTwice(String path, String target) throws IOException {
    assertThat(sent("put", path, Map.of(), Payload.none()))
        .startsWith("PUT " + target + " HTTP/1.1\n");
  }

  @ParameterizedTest
  @CsvSource({
    "Host, other.example:1",
    "Keep-Alive, timeout=5",
    "TE, gzip",
    "x-empty, ''",
    "x-tab, 'a\tb'"
  })
  void aCallbacksHeaderIsSentOnceAndAsWritten(String name, String value) throws IOException {
    String request = sent("post", "/", Map.of(name, value), Payload.none());

    assertThat(request.lines().filter(line -> line.matches("(?i)" + name + ":.*")))
        .containsExactly(name + ": " + value);
  }

  @Test
  void aHeaderWithSpaceAroundItsValueIsSent() throws IOException {
    assertThat(sent("post", "/", Map.of("x-a", " b "), Payload.none()))
        .containsPattern("\nx-a: +b *\n");
  }

  @Test
  void interimAnswersAndOddHeadersArePassedOver() throws IOException {
    try (var server =
        new ScriptedServer(
            peer -> {
              for (int status = 201; ; status++) {
                peer.request();
                peer.say("HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 102 Processing\r\n\r\n");
                peer.say(
                    "HTTP/1.1 " + status + " \r\nx(odd): \u0001\r\nalt-svc: h3=\":x\"; ma=y\r\n");
                peer.say("set-cookie: " + "x".repeat(40_000) + "\r\ncontent-length: 0\r\n\r\n");
              }
            })) {
      assertThat(post(server).status()).isEqualTo(201);
      assertThat(post(server).status()).isEqualTo(202);
    }
  }

  @Test
  void aCallIsSentAgainOnlyOnce() throws IOException {
    AtomicInteger requests = new AtomicInteger();
    try (var server =
        new ScriptedServer(
            peer -> {
              peer.request();
              if (requests.incrementAndGet() == 1) {
                peer.say(OK);
                peer.request();
                requests.incrementAndGet();
              }
            })) {
      assertThat(post(server).kind()).isEqualTo(DELIVERED);

      assertThat(post(server).reason()).endsWith("closed without an answer");
      assertThat(requests).hasValue(3);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"HTTP/1.1 100 Continue\r\n\r\n", "SSH-2.0-OpenSSH\r\n\r\n", ""})
  void aCallThatTheReceiverHasTakenIsNotSentAgain(String sign) throws IOException {
    try (var server =
        new ScriptedServer(
            peer -> {
              peer.request();
              peer.say(OK);
              peer.request();
              peer.say(sign);
              if (sign.isEmpty()) {
                // Holding a call for over a second is itself the sign.
                Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(1100));
              }
            })) {
      assertThat(post(server).kind()).isEqualTo(DELIVERED);

      assertThat(post(server).kind()).isEqualTo(RETRY);
      assertThat(server.connections()).isEqualTo(1);
    }
  }

  @Test
  void aStatusCountsThoughItsBodyIsCutShort() throws IOException {
    try (var server =
        new ScriptedServer(
            peer -> {
              peer.request();
              peer.say(OK);
              peer.request();
              peer.say("HTTP/1.1 202 Accepted\r\ncontent-length: 9\r\n\r\nhalf");
            })) {
      assertThat(post(server).status()).isEqualTo(200);

      assertThat(post(server).status()).isEqualTo(202);
      assertThat(server.connections()).isEqualTo(1);
    }
  }

  private static Outcome post(ScriptedServer server) {
    return RIG.deliver("http", "post", server.uri("http"));
  }
}
