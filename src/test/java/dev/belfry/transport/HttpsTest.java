package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.RETRY;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Outcome;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.PfxOptions;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HttpsTest {
  private static final String NAME = "localhost";

  @Test
  void aServerMustBeTrustedAndBearTheNameThatWasCalled(@TempDir Path folder) throws Exception {
    Path store = folder.resolve("server.p12");
    Path pem = Files.writeString(folder.resolve("ca.pem"), "\uFEFF" + selfSigned(store));
    List<String> requests = new CopyOnWriteArrayList<>();
    try (Rig trusting = new Rig(Map.of("transports:http:ca", pem.toString()));
        Rig wary = new Rig()) {
      var options =
          new HttpServerOptions()
              .setSsl(true)
              .setKeyCertOptions(
                  new PfxOptions().setPath(store.toString()).setPassword("changeit"));
      var server =
          wary.vertx
              .createHttpServer(options)
              .exceptionHandler(handshake -> {})
              .requestHandler(
                  request -> {
                    requests.add(request.path());
                    request.response().end();
                  });
      int port = Rig.join(server.listen(0, "127.0.0.1")).actualPort();

      Outcome right = trusting.deliver("http", "post", "https://" + NAME + ":" + port + "/right");
      Outcome misnamed = trusting.deliver("http", "post", "https://127.0.0.1:" + port + "/name");
      Outcome untrusted = wary.deliver("http", "post", "https://" + NAME + ":" + port + "/trust");

      assertThat(right.kind()).as(right.reason()).isEqualTo(DELIVERED);
      assertThat(misnamed.kind()).isEqualTo(RETRY);
      assertThat(misnamed.reason()).contains("subject alternative names");
      assertThat(untrusted.reason()).contains("certification path");
      assertThat(requests).containsExactly("/right");
    }
  }

  /** Makes a key store for {@link #NAME} and returns its certificate as PEM. */
  private static String selfSigned(Path store) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
    command.addAll(
        List.of("-genkeypair", "-alias", "a", "-keyalg", "EC", "-storepass", "changeit"));
    command.addAll(List.of("-dname", "CN=test", "-ext", "san=dns:" + NAME));
    command.addAll(List.of("-keystore", store.toString()));
    assertThat(new ProcessBuilder(command).start().waitFor()).isZero();
    byte[] certificate =
        KeyStore.getInstance(store.toFile(), "changeit".toCharArray())
            .getCertificate("a")
            .getEncoded();
    return "-----BEGIN CERTIFICATE-----\r\n%s\r\n-----END CERTIFICATE-----\r\n"
        .formatted(Base64.getMimeEncoder().encodeToString(certificate));
  }
}
