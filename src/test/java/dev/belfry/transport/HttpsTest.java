package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.GIVE_UP;
import static dev.belfry.spi.Outcome.Kind.RETRY;
import static dev.belfry.transport.TransportRig.eventually;
import static java.util.concurrent.TimeUnit.SECONDS;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.config.Settings;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.CertificateAuthority;
import dev.belfry.testing.CertificateAuthority.Issued;
import dev.belfry.testing.Nginx;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import io.vertx.core.http.HttpServerResponse;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** TLS and HTTP/2, against a real nginx that tells the receiver behind it what it saw. */
class HttpsTest {
  private static final String SERVER =
      """
      server {
        listen 127.0.0.1:%d ssl http2;
        listen 127.0.0.2:%1$d ssl http2;
        ssl_certificate %s;
        ssl_certificate_key %s;
        ssl_client_certificate %s;
        ssl_verify_client optional;
        %s
        location / {
          proxy_pass http://127.0.0.1:%d;
          proxy_set_header Host $http_host;
          proxy_set_header seen-protocol $server_protocol;
          proxy_set_header seen-client $ssl_client_s_dn;
          proxy_set_header seen-connection $connection;
          proxy_set_header seen-name $ssl_server_name;
        }
      }
      """;
  private static final int PORT = Ports.free();
  private static final int FEW_STREAMS = Ports.free();
  private static final int FEW_REQUESTS = Ports.free();

  @TempDir static Path folder;
  @AutoClose private static final Receiver RECEIVER = Receiver.start();
  @AutoClose private static NameServer dns;
  @AutoClose private static BelfryProcess nginx;
  private static CertificateAuthority authority;

  @BeforeAll
  static void startNginx() throws IOException {
    dns = new NameServer(0);
    dns.set("a.belfry.test", "127.0.0.1");
    dns.set("b.belfry.test", "127.0.0.1");
    authority = new CertificateAuthority(folder.resolve("authority"));
    Issued own = authority.issue("nginx");
    StringBuilder servers = new StringBuilder();
    Map.of(
            PORT,
            "",
            FEW_STREAMS,
            "http2_max_concurrent_streams 4;",
            FEW_REQUESTS,
            "keepalive_requests 10;")
        .forEach(
            (port, limit) ->
                servers.append(
                    SERVER.formatted(
                        port, own.cert(), own.key(), authority.cert(), limit, RECEIVER.port())));
    nginx = Nginx.start(folder, servers.toString());
  }

  @BeforeEach
  void answerOk() {
    RECEIVER.answer(200);
  }

  /** Takes settings under {@code transports:http}, as names and values in turn. */
  private static TransportRig rig(Object... more) {
    Settings settings = Settings.of(Map.of("transports:http:ca", authority.cert().toString()));
    for (int i = 0; i < more.length; i += 2) {
      settings = settings.with("transports:http:" + more[i], more[i + 1].toString());
    }
    return new TransportRig(settings, dns);
  }

  private static String uri(String name, int port) {
    return "https://" + name + ".belfry.test:" + port;
  }

  private static Receiver.Call seen(TransportRig rig, Callback callback, Payload payload) {
    TransportRig.Call sent = rig.start(TransportRig.call("a/b é", callback, payload));
    assertThat(sent.outcome().kind()).as(sent.outcome().reason()).isEqualTo(DELIVERED);
    return received(sent).get(0);
  }

  private static Receiver.Call seen(TransportRig rig, String name) {
    return seen(rig, Callback.of("http", "post", uri(name, PORT)), Payload.none());
  }

  private static List<Receiver.Call> received(TransportRig.Call sent) {
    return RECEIVER.calls().stream().filter(call -> call.deliveryId().equals(sent.id())).toList();
  }

  /** Makes calls at once, of which each must arrive once, and returns the connections they took. */
  private static Set<String> connectionsOf(TransportRig rig, int count, int port) {
    Callback callback = Callback.of("http", "post", uri("a", port));
    var calls =
        Stream.generate(() -> TransportRig.call("t", callback, Payload.json("{}")))
            .limit(count)
            .toList();
    rig.transports.deliver(calls);
    assertThat(calls).allSatisfy(call -> assertThat(call.outcome().reason()).isEmpty());
    assertThat(calls).allSatisfy(call -> assertThat(received(call)).hasSize(1));
    return calls.stream()
        .map(call -> received(call).get(0).header("seen-connection"))
        .collect(toSet());
  }

  private static void holdAnswersUntil(int count) {
    List<HttpServerResponse> held = new CopyOnWriteArrayList<>();
    RECEIVER.answer(
        (call, response) -> {
          held.add(response);
          if (held.size() == count) {
            held.forEach(HttpServerResponse::end);
          }
        });
  }

  @Test
  void aServerMustBeTrustedAndBearTheNameThatWasCalled() throws IOException {
    String other = Files.readString(new CertificateAuthority(folder.resolve("other")).cert());
    Path ca = Files.writeString(folder.resolve("ca.pem"), "\uFEFF" + other);
    try (TransportRig rig = rig("ca", ca)) {
      assertThat(rig.deliver("http", "post", uri("a", PORT)).reason())
          .contains("certification path");

      Files.writeString(ca, other + Files.readString(authority.cert()));
      rig.reload();

      assertThat(seen(rig, "a").header("seen-name")).isEqualTo("a.belfry.test");
      Outcome misnamed = rig.deliver("http", "post", "https://127.0.0.1:" + PORT);
      assertThat(misnamed.kind()).isEqualTo(RETRY);
      assertThat(misnamed.reason()).contains("subject alternative names");
    }
  }

  @Test
  void aReceiverSeesTheSameCallInHttp2AsInHttp1() {
    try (TransportRig two = rig();
        TransportRig one = rig("http2", false)) {
      for (String method : List.of("post", "get", "delete", "head")) {
        Callback callback =
            Callback.of("http", method, uri("bob:pw@a", PORT) + "//a/../%2f é?q=1")
                .withHeaders(Map.of("X-Name", " Zoë 🔔", "Cookie", "a=1; b=2"));
        Payload data =
            method.equals("head") ? Payload.none() : Payload.text("x=é" + "y".repeat(3000));
        Receiver.Call inTwo = seen(two, callback, data);
        Receiver.Call inOne = seen(one, callback, data);

        assertThat(inTwo.header("seen-protocol")).isEqualTo("HTTP/2.0");
        assertThat(inOne.header("seen-protocol")).isEqualTo("HTTP/1.1");
        assertThat(whatMustNotDiffer(inTwo)).hasSameElementsAs(whatMustNotDiffer(inOne));
      }
    }
  }

  private static List<String> whatMustNotDiffer(Receiver.Call call) {
    return Stream.concat(
            Stream.of(call.method(), call.uri(), call.body()),
            call.headers().entries().stream()
                .filter(header -> !header.getKey().matches("seen-.*|webhook-(id|timestamp)"))
                .map(header -> header.getKey().toLowerCase(Locale.ROOT) + ": " + header.getValue()))
        .toList();
  }

  @Test
  void aHeaderThatHttp2CannotCarryGoesInHttp1() {
    try (TransportRig rig = rig()) {
      seen(rig, "a");
      for (String name : List.of("Host", "Keep-Alive", "TE")) {
        Callback callback =
            Callback.of("http", "post", uri("a", PORT)).withHeaders(Map.of(name, "a.belfry.test"));
        assertThat(seen(rig, callback, Payload.none()).header("seen-protocol"))
            .isEqualTo("HTTP/1.1");
      }
    }
  }

  @Test
  void callsShareAConnectionAndOpenMoreRatherThanWaitForAStream() {
    try (TransportRig rig = rig()) {
      seen(rig, "a");
      holdAnswersUntil(20);
      assertThat(connectionsOf(rig, 20, PORT)).hasSize(1);
      holdAnswersUntil(20);
      // Five, unless the machine stalls for so long that a call does not wait for an earlier dial.
      assertThat(connectionsOf(rig, 20, FEW_STREAMS)).hasSizeBetween(5, 10);
    }
  }

  @Test
  void callsThatAServerTurnsAwayAsItClosesAConnectionCostNoAttempt() {
    try (TransportRig rig = rig()) {
      assertThat(connectionsOf(rig, 35, FEW_REQUESTS)).hasSizeGreaterThanOrEqualTo(4);
    }
  }

  @Test
  void aCallThatTimesOutOrIsCutOffLeavesTheOthersOnItsConnectionAlone() {
    try (TransportRig rig = rig()) {
      CompletableFuture<HttpServerResponse> patient = new CompletableFuture<>();
      RECEIVER.answer(
          (call, response) -> {
            switch (call.uri()) {
              case "/patient" -> patient.complete(response);
              case "/long" -> response.setChunked(true).write("x".repeat(200_000));
              default -> {}
            }
          });
      TransportRig.Call waiting = rig.start("http", "post", uri("a", PORT) + "/patient");
      HttpServerResponse answer = patient.orTimeout(60, SECONDS).join();
      Callback hung =
          Callback.of("http", "post", uri("a", PORT)).withTimeout(Duration.ofMillis(100));

      assertThat(rig.deliver("http", "post", uri("a", PORT) + "/long").kind()).isEqualTo(DELIVERED);
      assertThat(rig.deliver(hung, Payload.none()).kind()).isEqualTo(RETRY);
      answer.end();

      assertThat(waiting.outcome().kind()).isEqualTo(DELIVERED);
      assertThat(received(waiting)).hasSize(1);
    }
  }

  @Test
  void aSharedConnectionNeverCarriesACallThatThePolicyRefuses() {
    dns.set("c.belfry.test", "127.0.0.2");
    try (TransportRig rig = rig("allow", "a.belfry.test,127.0.0.2")) {
      Receiver.Call open = seen(rig, "a");
      int before = RECEIVER.calls().size();

      // It has the same address and certificate, so HTTP/2 would allow the open connection.
      Outcome refused = rig.deliver("http", "post", uri("b", PORT));

      assertThat(open.header("seen-protocol")).isEqualTo("HTTP/2.0");
      assertThat(refused.kind()).isEqualTo(GIVE_UP);
      assertThat(RECEIVER.calls()).hasSize(before);
      assertThat(seen(rig, "c").header("seen-connection"))
          .isNotEqualTo(open.header("seen-connection"));
    }
  }

  @Test
  void aClientCertificateIsShownAndADestinationMayHaveItsOwn() throws IOException {
    Issued usual = authority.issue("usual");
    Issued own = authority.issue("own").copyTo(Issued.in(folder, "with space"));
    String item = "HTTPS://B.belfry.test:%d/ cert=%s key=%s".formatted(PORT, own.cert(), own.key());
    try (TransportRig both = rig("cert", usual.cert(), "key", usual.key(), "certs", item);
        TransportRig single = rig("certs", item)) {
      assertThat(seen(both, "a").header("seen-client")).isEqualTo("CN=usual");
      assertThat(seen(both, "b").header("seen-client")).isEqualTo("CN=own");
      assertThat(seen(single, "b").header("seen-client")).isEqualTo("CN=own");
      assertThat(seen(single, "a").header("seen-client")).isNull();
    }
  }

  @Test
  void aRenewedClientCertificateIsShownOnceItsKeyHasComeToo() throws IOException {
    Issued live = authority.issue("first").copyTo(Issued.in(folder, "live"));
    Issued second = authority.issue("second");
    Settings settings =
        Settings.of(
            Map.of(
                "transports:maxConnectionAge", 1,
                "transports:http:ca", authority.cert().toString(),
                "transports:http:cert", live.cert().toString(),
                "transports:http:key", live.key().toString()));
    try (TransportRig rig = new TransportRig(settings, dns)) {
      Files.write(live.cert(), Files.readAllBytes(second.cert()));
      rig.reload();
      assertThat(seen(rig, "a").header("seen-client")).isEqualTo("CN=first");
      assertThat(rig.problems.active()).hasSize(1);

      second.copyTo(live);
      rig.reload();
      eventually().until(() -> seen(rig, "a").header("seen-client").equals("CN=second"));
    }
  }
}
