package dev.belfry.http;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.config.Settings;
import dev.belfry.config.Sources;
import dev.belfry.credentials.Pem;
import dev.belfry.node.NodeSettings;
import dev.belfry.problem.Problems;
import dev.belfry.testing.CertificateAuthority;
import dev.belfry.testing.CertificateAuthority.Issued;
import dev.belfry.testing.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The API's certificate and tokens follow their files. */
class ReloadTest {
  @TempDir Path folder;

  @Test
  void aRunningNodeServesACertificateThatIsRenewedAsKubernetesDoes() throws Exception {
    var authority = new CertificateAuthority(folder.resolve("ca"));
    for (String name : List.of("first", "second")) {
      authority.issue(name).copyTo(Issued.in(Files.createDirectory(folder.resolve(name)), "tls"));
    }
    Path link = Files.createSymbolicLink(folder.resolve("..data"), Path.of("first"));
    Issued mounted = Issued.in(link, "tls");

    try (LiveNode node = new LiveNode(tls(mounted))) {
      assertThat(shownAt(node.port(), authority)).isEqualTo("CN=first");
      Files.move(
          Files.createSymbolicLink(folder.resolve("next"), Path.of("second")), link, ATOMIC_MOVE);

      await()
          .atMost(Duration.ofSeconds(60))
          .until(() -> shownAt(node.port(), authority).equals("CN=second"));
    }
  }

  @Test
  void aHalfRenewedCertificateKeepsTheOldOneInUseAndIsReported() throws Exception {
    var authority = new CertificateAuthority(folder.resolve("ca"));
    Issued live = authority.issue("first").copyTo(Issued.in(folder, "tls"));
    Issued second = authority.issue("second");
    String renewed = Files.readString(second.cert());

    try (ScriptedApi api = new ScriptedApi(Settings.of(tls(live)).with("port", Ports.free()))) {
      write(api, live.cert(), renewed.substring(0, 200));
      assertThat(problems(api)).contains("tls:cert", "cut short");
      write(api, live.cert(), renewed);
      assertThat(problems(api)).contains("tls.key is not the key");
      Files.delete(live.key());
      settle(api);
      assertThat(problems(api)).contains("tls.key cannot be read");
      assertThat(shownAt(api.port(), authority)).isEqualTo("CN=first");

      write(api, live.key(), Files.readString(second.key()));
      assertThat(problems(api)).isEmpty();
      await()
          .atMost(Duration.ofSeconds(60))
          .until(() -> shownAt(api.port(), authority).equals("CN=second"));
    }
  }

  @Test
  void tokensFollowTheirFileButNeverWhileItIsBeingWritten() throws IOException {
    Path file = Files.writeString(folder.resolve("tokens"), "old-token\n");
    Path config =
        Files.writeString(
            folder.resolve("belfry.json"),
            "{\"port\": 0, \"auth\": {\"tokens\": \"!file('tokens')\","
                + " \"readTokens\": [\"fixed\", \"!file('readers')\"]}}");
    Path readers = Files.writeString(folder.resolve("readers"), "");
    Settings given = Settings.of(Map.of("config", config.toString()));

    try (ScriptedApi api = new ScriptedApi(Sources.load(NodeSettings.SCHEMA, given, Map.of()))) {
      Files.writeString(file, "new");
      api.reloader.poll();
      assertThat(admitted(api, "old-token", "new")).containsExactly("old-token");

      write(api, file, "\uFEFFold-token\r\nnew-token\r\n");
      assertThat(admitted(api, "old-token", "new", "new-token"))
          .containsExactly("old-token", "new-token");

      write(api, file, "new-token");
      write(api, readers, "reader");
      assertThat(admitted(api, "old-token", "new-token", "fixed", "reader"))
          .containsExactly("new-token", "fixed", "reader");

      for (String unusable : List.of("", "a secret")) {
        write(api, file, unusable);
        assertThat(admitted(api, "", "new-token")).containsExactly("new-token");
        assertThat(problems(api)).contains("auth:tokens").doesNotContain("a secret");
      }
    }
  }

  private static Map<String, String> tls(Issued files) {
    return Map.of("tls:cert", files.cert().toString(), "tls:key", files.key().toString());
  }

  private static void write(ScriptedApi api, Path file, String text) throws IOException {
    Files.writeString(file, text);
    settle(api);
  }

  private static void settle(ScriptedApi api) {
    api.reloader.poll();
    api.reloader.poll();
  }

  private static String problems(ScriptedApi api) {
    return String.join("\n", api.problems.active().stream().map(Problems.Active::message).toList());
  }

  private static List<String> admitted(ScriptedApi api, String... tokens) {
    return List.of(tokens).stream()
        .filter(
            token ->
                api.call("GET /transports", "", "authorization: Bearer " + token).status() == 200)
        .toList();
  }

  private static String shownAt(int port, CertificateAuthority authority) throws Exception {
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, Pem.read(authority.cert().toString()).trust().getTrustManagers(), null);
    try (SSLSocket socket =
        (SSLSocket) context.getSocketFactory().createSocket("127.0.0.1", port)) {
      return socket.getSession().getPeerPrincipal().getName();
    }
  }
}
