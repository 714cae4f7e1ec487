package dev.belfry.transport;

import io.vertx.core.net.ClientSSLOptions;
import io.vertx.core.net.TrustOptions;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;

/** Which servers https calls believe. The host name is always verified. */
final class Trust {
  private Trust() {}

  /** Trusts what the JVM does, and the certificates of a PEM file if one is given. */
  static ClientSSLOptions including(@Nullable Path pem) {
    ClientSSLOptions options = new ClientSSLOptions().setHostnameVerificationAlgorithm("HTTPS");
    if (pem == null) {
      return options;
    }
    try {
      List<Certificate> roots = read(pem);
      roots.addAll(
          List.of(((X509TrustManager) factory(null).getTrustManagers()[0]).getAcceptedIssuers()));
      KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
      store.load(null, null);
      for (int i = 0; i < roots.size(); i++) {
        store.setCertificateEntry("root-" + i, roots.get(i));
      }
      return options.setTrustOptions(TrustOptions.wrap(factory(store)));
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalArgumentException("must be a readable PEM file of certificates: " + e, e);
    }
  }

  private static List<Certificate> read(Path pem) throws IOException, GeneralSecurityException {
    byte[] bytes = Files.readAllBytes(pem);
    int bom = bytes.length >= 3 && bytes[0] == (byte) 0xef ? 3 : 0;
    var text = new ByteArrayInputStream(bytes, bom, bytes.length - bom);
    var found = CertificateFactory.getInstance("X.509").generateCertificates(text);
    if (found.isEmpty()) {
      throw new IOException(pem + " holds none");
    }
    return new ArrayList<>(found);
  }

  private static TrustManagerFactory factory(@Nullable KeyStore store)
      throws GeneralSecurityException {
    var factory = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
    factory.init(store);
    return factory;
  }
}
