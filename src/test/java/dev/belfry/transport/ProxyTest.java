package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.GIVE_UP;
import static dev.belfry.spi.Outcome.Kind.RETRY;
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
import dev.belfry.testing.Tools;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Calls through a real tinyproxy, which demands a password and calls out from 127.0.0.9. */
class ProxyTest {
  private static final int PROXY_PORT = Ports.free();
  private static final int TLS_PORT = Ports.free();
  private static final String PROXY = "http://belfry:hunter%32@127.0.0.1:" + PROXY_PORT;
  private static final String SECURE = "https://localhost:" + TLS_PORT;

  @TempDir static Path folder;
  @AutoClose private static final Receiver RECEIVER = Receiver.start();
  @AutoClose private static NameServer dns;
  @AutoClose private static BelfryProcess proxy;
  @AutoClose private static BelfryProcess nginx;
  private static Settings trusting;

  @BeforeAll
  static void startServers() throws IOException {
    dns = new NameServer(0);
    Files.writeString(
        folder.resolve("proxy.conf"),
        "Listen 127.0.0.1\nPort %d\nBind 127.0.0.9\nBasicAuth belfry hunter2\n"
            .formatted(PROXY_PORT));
    List<String> command = List.of(Tools.require("tinyproxy").toString(), "-d", "-c", "proxy.conf");
    proxy =
        BelfryProcess.program(folder, PROXY_PORT, command)
            .start()
            .awaitOutput("Accepting connections");

    var authority = new CertificateAuthority(folder.resolve("authority"));
    Issued own = authority.issue("nginx");
    Issued client = authority.issue("client");
    trusting =
        Settings.of(
            Map.of(
                "transports:http",
                Map.of(
                    "ca",
                    "" + authority.cert(),
                    "cert",
                    "" + client.cert(),
                    "key",
                    "" + client.key())));
    String server =
        """
        server {
          listen 127.0.0.1:%d ssl http2;
          ssl_certificate %s;
          ssl_certificate_key %s;
          ssl_client_certificate %s;
          ssl_verify_client on;
          location / {
            proxy_pass http://127.0.0.1:%d;
            proxy_set_header seen "$remote_addr $server_protocol $ssl_client_s_dn";
          }
        }
        """;
    nginx =
        Nginx.start(
            folder.resolve("nginx"),
            server.formatted(TLS_PORT, own.cert(), own.key(), authority.cert(), RECEIVER.port()));
  }

  private static TransportRig rig(Map<String, String> http) {
    return new TransportRig(trusting.with("transports:http", http), dns);
  }

  private static Receiver.Call seen(TransportRig rig, String uri) {
    Outcome outcome = rig.deliver(Callback.of("http", "put", uri), Payload.json("{\"é\": 1}"));
    assertThat(outcome.kind()).as(outcome.reason()).isEqualTo(DELIVERED);
    return RECEIVER.calls().get(RECEIVER.calls().size() - 1);
  }

  @Test
  void aPlainCallIsForwardedWithoutTheProxysPassword() {
    try (TransportRig rig = rig(Map.of("proxy", PROXY))) {
      for (int i = 0; i < 3; i++) {
        Receiver.Call call = seen(rig, RECEIVER.uri("//a/../%2f?q=é"));

        assertThat(call.header("via")).contains("tinyproxy");
        assertThat(call.uri()).isEqualTo("//a/../%2f?q=%C3%A9");
        assertThat(call.body()).isEqualTo("{\"é\": 1}");
        assertThat(call.header("proxy-authorization")).isNull();
      }
    }
  }

  @Test
  void anHttpsCallIsTunnelledWithHttp2AndItsCertificatesIntact() {
    dns.set("proxy.belfry.test", "127.0.0.3", "127.0.0.1");
    try (TransportRig rig = rig(Map.of("proxy", PROXY.replace("127.0.0.1", "proxy.belfry.test")))) {
      Receiver.Call call = seen(rig, SECURE);

      assertThat(call.header("seen")).isEqualTo("127.0.0.9 HTTP/2.0 CN=client");
      assertThat(call.header("proxy-authorization")).isNull();
      assertThat(rig.deliver("http", "post", "https://127.0.0.1:" + TLS_PORT).reason())
          .contains("subject alternative names");
    }
  }

  @Test
  void hostsOnTheBypassListAreCalledDirectlyAndJudgedByAddress() {
    dns.set("inside.belfry.test", "127.0.0.2");
    String bypass = "localhost,127.0.0.0/8,*.belfry.test";
    try (TransportRig rig = rig(Map.of("proxy", PROXY, "noProxy", bypass, "deny", "127.0.0.2"))) {
      assertThat(seen(rig, SECURE).header("seen")).startsWith("127.0.0.1 ");
      assertThat(seen(rig, RECEIVER.uri("/")).headers().names())
          .doesNotContain("via", "proxy-authorization");
      assertThat(rig.deliver("http", "post", "http://inside.belfry.test:" + RECEIVER.port()).kind())
          .isEqualTo(GIVE_UP);
    }
  }

  @Test
  void aProxyThatRefusesOrIsDownIsNamedAndNeverGoneAround() {
    int before = RECEIVER.calls().size();
    String down = "127.0.0.1:" + Ports.free();
    try (TransportRig wrong = rig(Map.of("proxy", PROXY.replace("hunter", "sesame")));
        TransportRig absent = rig(Map.of("proxy", "me:sesame@" + down))) {
      assertThat(wrong.deliver("http", "post", SECURE).reason())
          .containsPattern("proxy 127.0.0.1:" + PROXY_PORT + ": status: 40[17]")
          .doesNotContain("sesame");
      assertThat(wrong.deliver("http", "post", RECEIVER.uri("/")).status()).isIn(401, 407);
      for (String uri : List.of(SECURE, RECEIVER.uri("/"))) {
        Outcome outcome = absent.deliver("http", "post", uri);
        assertThat(outcome.kind()).isEqualTo(RETRY);
        assertThat(outcome.reason()).contains("proxy " + down, "refused").doesNotContain("sesame");
      }
      assertThat(RECEIVER.calls()).hasSize(before);
    }
  }

  @Test
  void thePolicyJudgesWhatTheProxyIsAskedForAndNotTheProxy() throws IOException {
    List<String> asked = new CopyOnWriteArrayList<>();
    try (var mock = new ScriptedServer(peer -> asked.add(peer.in().readLine()));
        TransportRig rig =
            rig(
                Map.of(
                    "proxy",
                    mock.uri("http"),
                    "allow",
                    "a.belfry.test,127.0.0.8,::1",
                    "deny",
                    "127.0.0.1"))) {
      for (String refused :
          List.of("https://b.belfry.test", "http://127.0.0.1", "http://127.0.0.7")) {
        assertThat(rig.refusal("http", "post", refused)).startsWith("callback.uri");
        assertThat(rig.deliver("http", "post", refused).kind()).isEqualTo(GIVE_UP);
      }
      for (String uri :
          List.of(
              "https://a.belfry.test",
              "http://a.belfry.test./",
              "http://0177.0.0.010:81",
              "https://0x7f.8",
              "https://[::1]")) {
        rig.deliver("http", "post", uri);
      }

      assertThat(asked)
          .containsExactly(
              "CONNECT a.belfry.test:443 HTTP/1.1",
              "POST http://a.belfry.test./ HTTP/1.1",
              "POST http://127.0.0.8:81/ HTTP/1.1",
              "CONNECT 127.0.0.8:443 HTTP/1.1",
              "CONNECT [::1]:443 HTTP/1.1");
      assertThat(dns.asked).doesNotContain("a.belfry.test");
    }
  }

  @Test
  void aNodeFollowsTheEnvironmentOnlyWhenAskedAndSaysWhichItDoes() {
    try (BelfryProcess ignoring = node("ignoring");
        BelfryProcess following = node("following").flags("--transports:http:proxyFromEnv")) {
      List.of(ignoring, following).forEach(BelfryProcess::start);
      ignoring.awaitReady().create("direct", 1, RECEIVER.uri("/"));
      following.awaitReady().create("proxied", 1, RECEIVER.uri("/"));

      assertThat(RECEIVER.await("direct").header("via")).isNull();
      assertThat(RECEIVER.await("proxied").header("via")).contains("tinyproxy");
      assertThat(ignoring.output())
          .contains("Ignoring HTTP_PROXY", "proxyFromEnv")
          .doesNotContain("hunter");
      assertThat(following.output())
          .contains("127.0.0.1:" + PROXY_PORT)
          .doesNotContain("hunter", "Ignoring");
    }
  }

  private static BelfryProcess node(String name) {
    BelfryProcess node = BelfryProcess.node(folder.resolve(name), "--storage:backend=memory");
    for (String inherited : System.getenv().keySet()) {
      if (inherited.matches("(?i).*_proxy")) {
        node.withoutEnv(inherited);
      }
    }
    return node.env("HTTP_PROXY", PROXY);
  }
}
