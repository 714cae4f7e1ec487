package dev.belfry.credentials;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.belfry.testing.CertificateAuthority;
import dev.belfry.testing.CertificateAuthority.Issued;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PemTest {
  private static final Vertx VERTX = Vertx.vertx();
  @TempDir static Path folder;
  private static CertificateAuthority authority;
  private static Issued one;

  @BeforeAll
  static void issue() throws IOException {
    authority = new CertificateAuthority(folder);
    one = authority.issue("one");
  }

  @AfterAll
  static void close() {
    VERTX.close().await();
  }

  private static Pem read(Path file) {
    return Pem.read(file.toString());
  }

  @Test
  void aChainCutAnywhereInsideACertificateIsRefused() throws IOException {
    String leaf = Files.readString(one.cert());
    String chain = leaf + Files.readString(authority.cert());
    assertThat(new Pem("chain", chain).certificates()).hasSize(2);

    for (int length = 0; length < chain.length() - 1; length++) {
      if (length != leaf.length() && length != leaf.length() - 1) {
        Pem cut = new Pem("chain", chain.substring(0, length));
        assertThatIllegalArgumentException().as(cut.bytes()).isThrownBy(cut::certificates);
      }
    }
  }

  @Test
  void certificatesAreReadHoweverTheyWereSaved() throws IOException {
    String text =
        "# my-ca\n" + Files.readString(one.key()) + Files.readString(one.cert()) + "- end";
    Path windows = Files.writeString(folder.resolve("windows"), text.replace("\n", "\r\n"), UTF_16);
    authority.openssl("x509 -in one.crt -outform DER -out one.der");

    assertThat(read(windows).certificates())
        .isEqualTo(read(folder.resolve("one.der")).certificates())
        .hasSize(1);
    assertThat(read(windows).withKey(read(windows), VERTX)).isNotNull();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"ecparam -genkey -name prime256v1 -out own.key", "genrsa -out own.key 2048"})
  void aKeyIsTakenOnlyWithItsOwnCertificate(String generate) throws Exception {
    authority.openssl(generate);
    authority.openssl("req -config openssl.cnf -x509 -key own.key -subj /CN=own -out own.crt");
    Issued own = Issued.in(folder, "own");

    assertThat(read(own.cert()).withKey(read(own.key()), VERTX).getKeyManagerFactory(VERTX))
        .isNotNull();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> read(one.cert()).withKey(read(own.key()), VERTX))
        .withMessageContainingAll("own.key", "one.crt");
  }
}
