package dev.belfry.nats;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import dev.belfry.testing.NatsServer;
import io.nats.client.NKey;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.AbstractThrowableAssert;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each way to sign in, against a real server that demands it. */
@Timeout(90)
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
    String cert = folder.resolve("cert.pem").toString();
    String key = folder.resolve("key.pem").toString();
    writeCertificateForLocalhost(Path.of(cert), Path.of(key));
    String config =
        "tls { cert_file: \"%s\", key_file: \"%s\", ca_file: \"%s\", verify: true, timeout: 30 }"
            .formatted(cert, key, cert);
    Map<String, String> settings = Map.of("nats:ca", cert, "nats:cert", cert, "nats:key", key);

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

  private void writeCertificateForLocalhost(Path cert, Path key) throws Exception {
    Path store = folder.resolve("store.p12");
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
    command.addAll(
        List.of(
            "-genkeypair -keyalg EC -alias a -dname CN=test -ext SAN=dns:localhost -ext bc=ca:true"
                .split(" ")));
    command.addAll(List.of("-storepass", "secret", "-keystore", store.toString()));
    assertThat(new ProcessBuilder(command).start().waitFor()).isZero();
    KeyStore keys = KeyStore.getInstance(store.toFile(), "secret".toCharArray());
    Files.writeString(cert, pem("CERTIFICATE", keys.getCertificate("a").getEncoded()));
    Files.writeString(
        key, pem("PRIVATE KEY", keys.getKey("a", "secret".toCharArray()).getEncoded()));
  }

  private static String pem(String type, byte[] bytes) {
    return "-----BEGIN %s-----\n%s\n-----END %s-----\n"
        .formatted(type, Base64.getMimeEncoder().encodeToString(bytes), type);
  }
}
