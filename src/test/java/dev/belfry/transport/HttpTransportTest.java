package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.GIVE_UP;
import static dev.belfry.spi.Outcome.Kind.RETRY;
import static dev.belfry.transport.TransportRig.eventually;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.standardwebhooks.Webhook;
import com.standardwebhooks.exceptions.WebhookVerificationException;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import dev.belfry.transport.builtin.HttpOutcomes;
import dev.belfry.transport.builtin.Signer;
import io.vertx.core.http.HttpServerResponse;
import java.net.http.HttpHeaders;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class HttpTransportTest {
  private static final String OK = "HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n";
  private static final String SECRET = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw";
  private static final String NEXT_SECRET = "whsec_C2FVsBQIhrscChlQIMV+b5sSYspob7oD";
  private static final String OBJECT = "{\"z\": 9007199254740993,\n \"x\": 1.10, \"é\": \"🔔\"}";

  @AutoClose private static final TransportRig RIG = new TransportRig();

  @AutoClose
  private static final TransportRig SHORT_TIMEOUT =
      new TransportRig(Map.of("transports:http:timeout", 1000));

  @AutoClose private static final Receiver RECEIVER = Receiver.start();

  @BeforeEach
  void answerOk() {
    RECEIVER.answer(200);
  }

  private static Receiver.Call send(TransportRig rig, Callback callback, Payload payload) {
    assertThat(rig.refusal(callback)).isEmpty();
    assertThat(rig.deliver(callback, payload).kind()).isEqualTo(DELIVERED);
    return RECEIVER.calls().get(RECEIVER.calls().size() - 1);
  }

  private static Receiver.Call send(String method, String path, Payload payload) {
    return send(RIG, Callback.of("http", method, RECEIVER.uri(path)), payload);
  }

  @ParameterizedTest
  @ValueSource(strings = {"POST", "PUT", "PATCH", "DELETE", "GET", "OPTIONS", "HEAD"})
  void anObjectIsTheBodyByteForByte(String method) {
    Receiver.Call call = send(method, "/o", Payload.json(OBJECT));
    assertThat(call.method()).isEqualTo(method);
    assertThat(call.body()).isEqualTo(OBJECT);
    assertThat(call.header("content-type")).isEqualTo("application/json; charset=utf-8");
  }

  @Test
  void aStringIsAFormBodyOrOnGetTheQuery() {
    Receiver.Call post = send("post", "/s", Payload.text("a=1 é\r\n"));
    assertThat(post.body()).isEqualTo("a=1 é\r\n");
    assertThat(post.header("content-type")).isEqualTo("application/x-www-form-urlencoded");

    Receiver.Call get = send("get", "/s", Payload.text("a=1 é#%20\r\n"));
    assertThat(get.uri()).isEqualTo("/s?a=1%20%C3%A9%23%20%0D%0A");
    assertThat(get.body()).isEmpty();
    assertThat(send("get", "/s?k=v#top", Payload.text("a=1")).uri()).isEqualTo("/s?k=v&a=1");
  }

  @Test
  void theWarmUpCallsOnlyItselfWhateverTheProxyAndThePolicy() {
    int before = RECEIVER.calls().size();
    var settings =
        Map.of("transports:http:proxy", RECEIVER.uri(""), "transports:http:deny", "127.0.0.0/8");
    try (var rig = new TransportRig(settings)) {
      assertThat(rig.transports.warmUp().await().kind()).isEqualTo(DELIVERED);
    }
    assertThat(RECEIVER.calls()).hasSize(before);
  }

  @Test
  void noDataIsAnEmptyBody() {
    Receiver.Call call = send("post", "", Payload.none());
    assertThat(call.uri()).isEqualTo("/");
    assertThat(call.header("content-length")).isEqualTo("0");
    assertThat(call.header("content-type")).isNull();
  }

  @Test
  void everyCallSaysWhichDeliveryItIs() {
    Callback callback = Callback.of("http", "post", RECEIVER.uri("/"));
    TransportRig.Call sent = RIG.start(TransportRig.call("a/b é", callback, Payload.none()));
    Receiver.Call call = RECEIVER.await(new String("a/b é".getBytes(UTF_8), ISO_8859_1));
    assertThat(call.deliveryId()).isEqualTo(sent.id());
    assertThat(call.attempt()).isEqualTo(2);
    assertThat(call.dueMillis()).isEqualTo(TransportRig.DUE.toEpochMilli());
    assertThat(call.header("traceparent")).isEqualTo(TransportRig.TRACEPARENT);
    assertThat(call.header("host")).isEqualTo("127.0.0.1:" + RECEIVER.port());
    assertThat(call.header("webhook-signature")).isNull();
  }

  @Test
  void aCallbacksHeadersOverrideTheDefaultsAndAPasswordBecomesBasicAuth() {
    String uri = "http://bob:p%40ss+@localhost:" + RECEIVER.port();
    Callback callback =
        Callback.of("http", "post", uri)
            .withHeaders(Map.of("Content-Type", "text/xml", "X-A", "1"));
    Receiver.Call call = send(RIG, callback, Payload.text("<a/>"));
    assertThat(call.headers().getAll("content-type")).containsExactly("text/xml");
    assertThat(call.header("x-a")).isEqualTo("1");
    assertThat(call.header("authorization")).isEqualTo("Basic Ym9iOnBAc3Mr");
  }

  @Test
  void signsThePublishedVector() {
    byte[] body = "{\"test\": 2432232314}".getBytes(UTF_8);
    Signer signer = new Signer(Signer.keys(List.of(SECRET)));
    assertThat(signer.sign("msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, body))
        .isEqualTo("v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=");
  }

  @Test
  void theStandardWebhooksLibraryVerifiesACallWithEitherSecret() throws Exception {
    try (TransportRig rig =
        new TransportRig(Map.of("transports:http:secrets", SECRET + "," + NEXT_SECRET))) {
      var call = send(rig, Callback.of("http", "post", RECEIVER.uri("/")), Payload.json(OBJECT));
      Map<String, List<String>> all = new HashMap<>();
      call.headers().names().forEach(name -> all.put(name, call.headers().getAll(name)));
      HttpHeaders headers = HttpHeaders.of(all, (name, value) -> true);
      new Webhook(SECRET).verify(call.body(), headers);
      new Webhook(NEXT_SECRET).verify(call.body(), headers);
      assertThatThrownBy(() -> new Webhook(SECRET).verify(call.body() + " ", headers))
          .isInstanceOf(WebhookVerificationException.class);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "200,DELIVERED",
    "204,DELIVERED",
    "299,DELIVERED",
    "302,RETRY",
    "404,RETRY",
    "410,GIVE_UP",
    "500,RETRY"
  })
  void onlyA2xxDeliversAndARedirectIsNotFollowed(int status, Outcome.Kind kind) {
    RECEIVER.answer(
        (call, answer) -> answer.setStatusCode(status).putHeader("location", "/x").end());
    int before = RECEIVER.calls().size();
    Outcome outcome = RIG.deliver("http", "post", RECEIVER.uri("/"));
    assertThat(outcome.kind()).isEqualTo(kind);
    assertThat(outcome.status()).isEqualTo(status);
    assertThat(RECEIVER.calls()).hasSize(before + 1);
  }

  @Test
  void retryAfterReachesTheOutcome() {
    RECEIVER.answer(
        (call, answer) -> answer.setStatusCode(429).putHeader("Retry-After", "7").end());
    assertThat(RIG.deliver("http", "post", RECEIVER.uri("/")).delay())
        .contains(Duration.ofSeconds(7));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "120|120",
        "Sun, 06 Nov 1994 08:49:37 GMT|37",
        "Sunday, 06-Nov-94 08:49:37 GMT|37",
        "Sun Nov  6 08:49:37 1994|37",
        "99999999999999999999999|9999999999",
        "Sun, 06 Nov 1994 08:00:00 GMT|",
        "-5|",
        "soon|"
      })
  void retryAfterIsSecondsOrADate(String header, Long seconds) {
    Outcome outcome = HttpOutcomes.of(503, header, () -> Instant.parse("1994-11-06T08:49:00Z"));
    assertThat(outcome.delay().map(Duration::toSeconds).orElse(null)).isEqualTo(seconds);
  }

  @ParameterizedTest
  @CsvSource({
    "trace, http://a/, callback.method",
    "post, not a uri, callback.uri",
    "post, ftp://a/, callback.uri",
    "post, http://, callback.uri",
    "post, http://a b/, callback.uri",
    "post, http://a:0/, callback.uri",
    "post, http://a:99999999999/, callback.uri",
    "post, http://[::1/, callback.uri",
    "post, http://1.2.3.4.5/, callback.uri",
    "post, http://bob:hunter2/, callback.uri"
  })
  void aBadCallbackIsRefusedByField(String method, String uri, String field) {
    assertThat(RIG.refusal("http", method, uri)).startsWith(field).doesNotContain("hunter2");
  }

  @ParameterizedTest
  @CsvSource({"a b, 1", "ő, 1", "Content-Length, 1", "Webhook-Id, 1", "x-a, 'secret\r\nx-b: 2'"})
  void aHeaderThatCouldForgeTheRequestIsRefused(String name, String value) {
    Callback callback =
        Callback.of("http", "post", RECEIVER.uri("/")).withHeaders(Map.of(name, value));
    assertThat(RIG.refusal(callback)).startsWith("callback.headers").doesNotContain("secret");
    assertThat(RIG.deliver(callback, Payload.none()).kind()).isEqualTo(GIVE_UP);
  }

  @Test
  void aRefusedConnectionIsARetryThatShowsNoPassword() {
    Outcome outcome = RIG.deliver("http", "post", "http://a:hunter2@127.0.0.1:" + Ports.free());
    assertThat(outcome.kind()).isEqualTo(RETRY);
    assertThat(outcome.reason()).contains("127.0.0.1", "refused").doesNotContain("hunter2");
  }

  @Test
  void aReceiverThatHangsOrTricklesIsHungUpOnAtTheDeadline() throws Exception {
    try (var server =
        new ScriptedServer(
            peer -> {
              peer.request();
              peer.say("HTTP/1.1 200 OK\r\nx-slow: ");
              peer.in().read();
            })) {
      assertThat(SHORT_TIMEOUT.deliver("http", "post", server.uri("http")).reason())
          .startsWith("timed out after 1000 ms");
      eventually().until(() -> server.ended.get() == 1);
    }
  }

  @Test
  void anEndlessBodyIsCutOffAndItsStatusCounts() throws Exception {
    try (var server =
            new ScriptedServer(
                peer -> {
                  peer.request();
                  peer.say("HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n");
                  while (true) {
                    peer.say("1000\r\n" + "x".repeat(0x1000) + "\r\n");
                  }
                });
        TransportRig longTimeout = new TransportRig(Map.of("transports:http:timeout", 3_600_000))) {
      assertThat(longTimeout.deliver("http", "post", server.uri("http")).kind())
          .isEqualTo(DELIVERED);
      eventually().until(() -> server.ended.get() == 1);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "'SSH-2.0-OpenSSH\r\n\r\n', RETRY",
    "'', RETRY",
    "'HTTP/1.0 200 OK\n\nuntil the close', DELIVERED",
    "'HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 410 Gone\r\ncontent-length: 0\r\n\r\n', GIVE_UP"
  })
  void oddAnswersAreUnderstoodAndNeverSentAgain(String answer, Outcome.Kind kind) throws Exception {
    try (var server =
        new ScriptedServer(
            peer -> {
              peer.request();
              peer.say(answer);
            })) {
      assertThat(RIG.deliver("http", "post", server.uri("http")).kind()).isEqualTo(kind);
      assertThat(server.connections()).isEqualTo(1);
    }
  }

  @Test
  void aConnectionIsReusedEvenAfterHead() throws Exception {
    try (var server =
        new ScriptedServer(
            peer -> {
              peer.request();
              peer.say("HTTP/1.1 200 OK\r\ncontent-length: 5\r\n\r\n");
              peer.request();
              peer.say("HTTP/1.1 201 OK\r\ncontent-length: 5\r\n\r\nhello");
              peer.request();
              peer.say("HTTP/1.1 202 OK\r\ncontent-length: 0\r\n\r\n");
            })) {
      assertThat(RIG.deliver("http", "head", server.uri("http")).status()).isEqualTo(200);
      assertThat(RIG.deliver("http", "get", server.uri("http")).status()).isEqualTo(201);
      assertThat(RIG.deliver("http", "get", server.uri("http")).status()).isEqualTo(202);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "HTTP/1.1 408 Request Timeout\r\nconnection: close\r\n\r\n"})
  void aConnectionClosedAsItIsReusedCostsNoAttempt(String farewell) throws Exception {
    try (var server =
        new ScriptedServer(
            peer -> {
              peer.request();
              peer.say(OK);
              peer.in().read();
              peer.say(farewell);
            })) {
      assertThat(RIG.deliver("http", "post", server.uri("http")).kind()).isEqualTo(DELIVERED);
      assertThat(RIG.deliver("http", "post", server.uri("http")).kind()).isEqualTo(DELIVERED);
      assertThat(server.connections()).isEqualTo(2);
    }
  }

  @Test
  void aBodyWhereNoneIsAllowedDoesNotFailTheNextCall() throws Exception {
    try (var server =
        new ScriptedServer(
            peer -> {
              while (true) {
                peer.request();
                peer.say("HTTP/1.1 204 No Content\r\ncontent-length: 2\r\n\r\n{ ");
              }
            })) {
      assertThat(RIG.deliver("http", "post", server.uri("http")).kind()).isEqualTo(DELIVERED);
      assertThat(RIG.deliver("http", "post", server.uri("http")).kind()).isEqualTo(DELIVERED);
    }
  }

  @Test
  void thePoolIsNoLimitOnConcurrency() {
    List<HttpServerResponse> held = new CopyOnWriteArrayList<>();
    RECEIVER.answer(
        (call, response) -> {
          held.add(response);
          if (held.size() == 300) {
            held.forEach(HttpServerResponse::end);
          }
        });
    var calls = IntStream.range(0, 300).mapToObj(i -> RIG.start("http", "post", RECEIVER.uri("/")));
    assertThat(calls.toList()).allMatch(call -> call.outcome().kind() == DELIVERED);
  }
}
