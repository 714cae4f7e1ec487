package dev.belfry.cli.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.ObjectArrays;
import dev.belfry.config.StartException;
import dev.belfry.http.ScriptedApi;
import dev.belfry.testing.CertificateAuthority;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HttpsTest {

  @TempDir Path dir;

  @Test
  void servesHttpsToAClientThatTrustsItsCertificate() throws Exception {
    var authority = new CertificateAuthority(dir);
    var issued = authority.issue("node", "IP:127.0.0.1");
    String cert = issued.cert().toString();
    String key = issued.key().toString();
    String ca = "--cacert=" + authority.cert();

    try (ScriptedApi node =
        new ScriptedApi(Map.of("tls:cert", cert, "tls:key", key, "auth:tokens", "t"))) {
      String url = "--url=" + node.api.url();

      assertThat(fire(url, ca, "--token=t").status()).isZero();
      assertThat(fire(url, ca, "--token=u").err()).contains("BELFRY_TOKEN");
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
}
