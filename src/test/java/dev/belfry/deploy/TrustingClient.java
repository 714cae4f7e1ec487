package dev.belfry.deploy;

import dev.belfry.credentials.Pem;
import dev.belfry.testing.CertificateAuthority;
import java.net.http.HttpClient;
import javax.net.ssl.SSLContext;

/** Makes HTTP clients that trust a test's own authority. */
final class TrustingClient {
  private TrustingClient() {}

  static HttpClient of(CertificateAuthority authority) throws Exception {
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(null, Pem.read(authority.cert().toString()).trust().getTrustManagers(), null);
    return HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).sslContext(tls).build();
  }
}
