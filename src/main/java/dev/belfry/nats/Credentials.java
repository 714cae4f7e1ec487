package dev.belfry.nats;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.belfry.config.StartException;
import io.nats.client.Options;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.PemKeyCertOptions;
import io.vertx.core.net.PemTrustOptions;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.concurrent.Callable;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;

/** Turns the authentication and TLS settings into the client's options. Reads files, so blocks. */
final class Credentials {
  private Credentials() {}

  static void apply(NatsSettings settings, Vertx vertx, Options.Builder options) {
    if (!settings.user().isEmpty()) {
      options.userInfo(settings.user().toCharArray(), settings.password().toCharArray());
    }
    if (!settings.token().isEmpty()) {
      options.token(settings.token().toCharArray());
    }
    if (!settings.credentials().isEmpty()) {
      options.authHandler(
          load(
              "nats:credentials (" + settings.credentials() + ") as a .creds file",
              () -> {
                var handler =
                    io.nats.client.Nats.staticCredentials(readAscii(settings.credentials()));
                handler.getID(); // Parses the key now, rather than in the middle of a handshake.
                return handler;
              }));
    }
    if (settings.tls()) {
      // In this mode the handshake gets the host name, to check the certificate against.
      options.hostnameResolveMode(Options.HostnameResolveMode.HappyEyeballs);
      options.sslContext(tls(settings, vertx));
    }
  }

  private static SSLContext tls(NatsSettings settings, Vertx vertx) {
    TrustManager trust =
        load("nats:ca (" + settings.ca() + ") as a PEM file", () -> trust(settings.ca(), vertx));
    return load(
        "nats:cert (" + settings.cert() + ") and nats:key (" + settings.key() + ") as PEM files",
        () -> {
          SSLContext context = SSLContext.getInstance("TLS");
          context.init(keys(settings, vertx), new TrustManager[] {trust}, null);
          return context;
        });
  }

  private static KeyManager @Nullable [] keys(NatsSettings settings, Vertx vertx) throws Exception {
    if (settings.cert().isEmpty()) {
      return null;
    }
    var pem =
        new PemKeyCertOptions()
            .setCertValue(Buffer.buffer(readAscii(settings.cert())))
            .setKeyValue(Buffer.buffer(readAscii(settings.key())));
    return pem.getKeyManagerFactory(vertx).getKeyManagers();
  }

  private static TrustManager trust(String ca, Vertx vertx) throws Exception {
    TrustManagerFactory factory;
    if (ca.isEmpty()) {
      factory = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      factory.init((KeyStore) null);
    } else {
      factory =
          new PemTrustOptions()
              .addCertValue(Buffer.buffer(readAscii(ca)))
              .getTrustManagerFactory(vertx);
    }
    return new HostChecking((X509ExtendedTrustManager) factory.getTrustManagers()[0]);
  }

  /** These formats are ASCII, so dropping all else also undoes a byte order mark and UTF-16. */
  private static byte[] readAscii(String path) throws IOException {
    return Files.readString(Path.of(path), ISO_8859_1)
        .replaceAll("[^\\n -~]", "")
        .getBytes(ISO_8859_1);
  }

  private static <T> T load(String what, Callable<T> loader) {
    try {
      return loader.call();
    } catch (Exception e) {
      // The cause's text is left out, since a parser may quote the secret it failed on.
      throw new StartException("Cannot read " + what + ". Check the path and the contents.");
    }
  }

  /** The NATS client checks a server's chain but not its name. This makes the JDK check both. */
  private static final class HostChecking extends X509ExtendedTrustManager {
    private final X509ExtendedTrustManager delegate;

    HostChecking(X509ExtendedTrustManager delegate) {
      this.delegate = delegate;
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, Socket socket)
        throws CertificateException {
      SSLSocket tls = (SSLSocket) socket;
      SSLParameters parameters = tls.getSSLParameters();
      parameters.setEndpointIdentificationAlgorithm("HTTPS");
      tls.setSSLParameters(parameters);
      delegate.checkServerTrusted(chain, type, tls);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, SSLEngine engine)
        throws CertificateException {
      throw unsupported();
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type)
        throws CertificateException {
      throw unsupported();
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, Socket socket)
        throws CertificateException {
      throw unsupported();
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, SSLEngine engine)
        throws CertificateException {
      throw unsupported();
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type)
        throws CertificateException {
      throw unsupported();
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return delegate.getAcceptedIssuers();
    }

    private static CertificateException unsupported() {
      return new CertificateException("Only servers reached through a socket can be checked");
    }
  }
}
