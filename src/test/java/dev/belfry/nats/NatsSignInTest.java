package dev.belfry.nats;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.Settings;
import dev.belfry.config.Sources;
import dev.belfry.config.StartException;
import dev.belfry.node.NodeSettings;
import dev.belfry.testing.CertificateAuthority;
import dev.belfry.testing.CertificateAuthority.Issued;
import dev.belfry.testing.NatsServer;
import io.nats.client.NKey;
import io.nats.client.Options;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Semaphore;
import org.assertj.core.api.AbstractThrowableAssert;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each way to sign in, against a real server that demands it. */
@Timeout(90)
@Tag("slow")
class NatsSignInTest {
  private final Vertx vertx = Vertx.vertx();
  @TempDir Path folder;

  @AfterEach
  void close() {
    vertx.close().await();
  }

  @Test
  void aUserAndPasswordWorkAsSettingsOrInTheAddress() {
    try (var server = NatsServer.start(1, 0, "authorization { user: me, password: \"p@ss\" }")) {
      signIn(server.hosts(), Map.of("nats:user", "me", "nats:password", "p@ss"));
      signIn("nats://me:p%40ss@" + server.hosts(), Map.of());

      refusal(server.hosts(), Map.of("nats:user", "me", "nats:password", "hunter2"))
          .hasMessageContainingAll("refused the credentials", "nats:password")
          .hasMessageNotContaining("hunter2");
    }
  }

  @Test
  void aTokenWorks() {
    try (var server = NatsServer.start(1, 0, "authorization { token: secret }")) {
      signIn(server.hosts(), Map.of("nats:token", "secret"));

      refusal(server.hosts(), Map.of()).hasMessageContaining("nats:token");
    }
  }

  @Test
  void aTokenInAFileIsReadForEachConnectionUnlessItIsEmpty() throws Exception {
    Path token = Files.writeString(folder.resolve("token"), "old");
    Path config =
        Files.writeString(folder.resolve("c.json"), "{\"nats:token\": \"!file('token')\"}");
    Settings given = Settings.of(Map.of("config", config.toString()));
    var credentials =
        new Credentials(
            NatsSettings.from(Sources.load(NodeSettings.SCHEMA, given, Map.of())), vertx);

    for (String text : List.of("new\n", "")) {
      Files.writeString(token, text);
      Options.Builder options = new Options.Builder();
      credentials.apply(options);
      assertThat(new String(options.build().getTokenChars())).isEqualTo("new");
    }
  }

  @Test
  void aCredentialsFileWorksHoweverItWasSaved() throws Exception {
    NKey operator = NKey.createOperator(null);
    NKey account = NKey.createAccount(null);
    NKey user = NKey.createUser(null);
    JsonObject unlimited = JsonObject.of("conn", -1, "subs", -1, "data", -1, "payload", -1);
    String config =
        "operator: \"%s\"\nresolver: MEMORY\nresolver_preload: { %s: \"%s\" }"
            .formatted(
                jwt(operator, operator, "operator", JsonObject.of()),
                new String(account.getPublicKey()),
                jwt(operator, account, "account", JsonObject.of("limits", unlimited)));
    String creds =
        """
        -----BEGIN NATS USER JWT-----
        %s
        ------END NATS USER JWT------

        -----BEGIN USER NKEY SEED-----
        %s
        ------END USER NKEY SEED------
        """
            .formatted(jwt(account, user, "user", unlimited.copy()), new String(user.getSeed()));
    Path file = folder.resolve("user.creds");
    Map<String, String> settings = Map.of("nats:credentials", file.toString());

    try (var server = NatsServer.start(1, 0, config)) {
      refusal(server.hosts(), settings)
          .hasMessageContainingAll("Cannot read nats:credentials", "user.creds");

      String fromWindows = "\uFEFF" + creds.replace("\n", "\r\n");
      for (byte[] saved :
          List.of(
              creds.getBytes(UTF_8), fromWindows.getBytes(UTF_8), fromWindows.getBytes(UTF_16LE))) {
        Files.write(file, saved);
        signIn(server.hosts(), settings);
      }
    }
  }

  @Test
  void mutualTlsWorksAndTheServersNameAndAuthorityAreChecked() throws Exception {
    var authority = new CertificateAuthority(folder);
    Issued issued = authority.issue("nats");
    String ca = authority.cert().toString();
    String cert = issued.cert().toString();
    String key = issued.key().toString();
    String config =
        "tls { cert_file: \"%s\", key_file: \"%s\", ca_file: \"%s\", verify: true, timeout: 30 }"
            .formatted(cert, key, ca);
    Map<String, String> settings = Map.of("nats:ca", ca, "nats:cert", cert, "nats:key", key);

    try (var server = NatsServer.start(1, 0, config)) {
      String byName = "localhost:" + server.servers().get(0).port();
      signIn(byName, settings);

      refusal(server.hosts(), settings).hasMessageContainingAll("TLS", "127.0.0.1");
      refusal("tls://" + byName, Map.of("nats:cert", cert, "nats:key", key))
          .hasMessageContaining("nats:ca");
      refusal(byName, Map.of()).hasMessageContaining("nats:tls");
    }
  }

  @Test
  void aReconnectionUsesRenewedFilesOrElseTheLastWholeOnes() throws Exception {
    var before = new CertificateAuthority(folder.resolve("before"));
    var after = new CertificateAuthority(folder.resolve("after"));
    Path ca = Files.copy(before.cert(), folder.resolve("ca.crt"));
    Issued served = before.issue("server").copyTo(Issued.in(folder, "server"));
    Issued own = before.issue("own").copyTo(Issued.in(folder, "own"));
    Path serverCa = Files.copy(ca, folder.resolve("server-ca.crt"));
    String config =
        "tls { cert_file: \"%s\", key_file: \"%s\", ca_file: \"%s\", verify: true, timeout: 30 }"
            .formatted(served.cert(), served.key(), serverCa);
    Map<String, String> files =
        Map.of("nats:ca", "" + ca, "nats:cert", "" + own.cert(), "nats:key", "" + own.key());

    try (var servers = NatsServer.start(1, 0, config)) {
      var server = servers.servers().get(0);
      Nats nats =
          Nats.connect(vertx, settings("localhost:" + server.port(), files), "test", "test")
              .await();
      Semaphore reconnected = new Semaphore(0);
      nats.onConnectionChange(up -> reconnected.release(up ? 1 : 0));

      Files.writeString(own.key(), Files.readString(own.key()).substring(0, 80));
      server.kill();
      server.restart();
      reconnected.acquire();

      server.kill();
      Files.write(ca, Files.readAllBytes(after.cert()));
      Files.write(serverCa, Files.readAllBytes(after.cert()));
      after.issue("server").copyTo(served);
      after.issue("own").copyTo(own);
      server.restart();
      reconnected.acquire();

      assertThat(nats.connected()).isTrue();
      nats.close().await();
    }
  }

  @Test
  void askingForTlsNeverFallsBackToPlainText() {
    try (var server = NatsServer.start(1, 0, "")) {
      refusal(server.hosts(), Map.of("nats:tls", "true")).hasMessageContaining("TLS");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "http://me:hunter2@host, nats:token, x, 'not \"host\"'",
    "host:99999, nats:token, x, must be host:port",
    "'', nats:token, x, must name a server",
    "host, nats:user, me, needs nats:password",
    "host, nats:key, key.pem, needs nats:cert"
  })
  void aMistakenSettingIsNamed(String hosts, String key, String value, String message) {
    assertThatThrownBy(() -> settings(hosts, Map.of(key, value)))
        .isInstanceOf(StartException.class)
        .hasMessageContaining(message)
        .hasMessageNotContaining("hunter2");
  }

  private static NatsSettings settings(String hosts, Map<String, String> more) {
    return NatsSettings.from(Settings.of(more).with("nats:hosts", hosts));
  }

  private void signIn(String hosts, Map<String, String> more) {
    Nats nats = Nats.connect(vertx, settings(hosts, more), "test", "test").await();
    nats.flush(30_000).eventually(nats::close).await();
  }

  private AbstractThrowableAssert<?, ?> refusal(String hosts, Map<String, String> more) {
    return assertThatThrownBy(() -> signIn(hosts, more)).isInstanceOf(StartException.class);
  }

  private static String jwt(NKey issuer, NKey subject, String type, JsonObject nats)
      throws Exception {
    Base64.Encoder base64 = Base64.getUrlEncoder().withoutPadding();
    JsonObject claims =
        JsonObject.of(
            "iss",
            new String(issuer.getPublicKey()),
            "sub",
            new String(subject.getPublicKey()),
            "iat",
            1,
            "nats",
            nats.put("type", type).put("version", 2));
    String signed =
        base64.encodeToString("{\"typ\":\"JWT\",\"alg\":\"ed25519-nkey\"}".getBytes(UTF_8))
            + "."
            + base64.encodeToString(claims.toBuffer().getBytes());
    return signed + "." + base64.encodeToString(issuer.sign(signed.getBytes(UTF_8)));
  }
}
