package dev.belfry.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.ObjectArrays;
import dev.belfry.config.StartException;
import dev.belfry.http.ScriptedApi;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.Base64;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HttpsTest {
  private static final String PASSWORD = "changeit";

  @TempDir Path dir;

  @Test
  void servesHttpsToAClientThatTrustsItsCertificate() throws Exception {
    KeyStore store = selfSigned();
    String cert = pem("CERTIFICATE", store.getCertificate("mykey").getEncoded());
    String key = pem("PRIVATE KEY", store.getKey("mykey", PASSWORD.toCharArray()).getEncoded());
    try (ScriptedApi node =
        new ScriptedApi(Map.of("tls:cert", cert, "tls:key", key, "auth:tokens", "t"))) {
      String url = "--url=" + node.api.url();

      assertThat(fire(url, "--cacert=" + cert, "--token=t").status()).isZero();
      assertThat(fire(url, "--cacert=" + cert, "--token=u").err()).contains("BELFRY_TOKEN");
      assertThat(fire(url, "--token=t").err()).contains("--cacert").hasLineCount(1);
      assertThat(fire(url.replace("https", "http"), "--token=t").err()).contains("no answer");
    }
  }

  @Test
  void explainsAFileThatIsNoKey() throws Exception {
    String junk = Files.writeString(dir.resolve("junk"), "junk").toString();

    assertThatThrownBy(() -> new ScriptedApi(Map.of("tls:cert", junk, "tls:key", junk)))
        .isInstanceOf(StartException.class)
        .hasMessageContaining("check tls:cert and tls:key");
  }

  private static Run fire(String... options) {
    return Run.of(new FireCommand(), ObjectArrays.concat("a", options));
  }

  private KeyStore selfSigned() throws Exception {
    Path file = dir.resolve("keys.p12");
    Process keytool =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
                "-genkeypair",
                "-keyalg",
                "EC",
                "-dname",
                "CN=localhost",
                "-ext",
                "san=ip:127.0.0.1",
                "-storepass",
                PASSWORD,
                "-keystore",
                file.toString())
            .start();
    assertThat(keytool.waitFor()).isZero();
    return KeyStore.getInstance(file.toFile(), PASSWORD.toCharArray());
  }

  private String pem(String type, byte[] der) throws Exception {
    String text = "-----BEGIN %s-----\n%s\n-----END %1$s-----\n";
    return Files.writeString(
            Files.createTempFile(dir, "", ".pem"),
            text.formatted(type, Base64.getMimeEncoder().encodeToString(der)))
        .toString();
  }
}
