package dev.belfry.nats;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.belfry.config.StartException;
import dev.belfry.credentials.Pem;
import io.nats.client.AuthHandler;
import io.nats.client.Options;
import io.vertx.core.Vertx;
import io.vertx.core.net.KeyCertOptions;
import java.net.Socket;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Turns the authentication and TLS settings into the client's options. Files are read for every
 * connection, so that renewed ones are picked up; while they cannot be used, as when one is half
 * written, what they last held stands in. Blocks, and belongs to one thread.
 */
final class Credentials {
  private static final Logger LOG = LoggerFactory.getLogger(Credentials.class);

  private final NatsSettings settings;
  private final Vertx vertx;
  private @Nullable Consumer<Options.Builder> lastGood;
  private boolean warned;

  Credentials(NatsSettings settings, Vertx vertx) {
    this.settings = settings;
    this.vertx = vertx;
  }

  void apply(Options.Builder options) {
    try {
      lastGood = read();
      warned = false;
    } catch (StartException e) {
      if (lastGood == null) {
        throw e;
      }
      if (!warned) {
        LOG.warn("{} The earlier contents stay in use.", e.getMessage());
        warned = true;
      }
    }
    lastGood.accept(options);
  }

  private Consumer<Options.Builder> read() {
    String password = settings.password().get();
    String token = settings.token().get();
    AuthHandler handler = settings.credentials().isEmpty() ? null : authHandler();
    SSLContext tls = settings.tls() ? tls() : null;
    return options -> {
      if (!settings.user().isEmpty()) {
        options.userInfo(settings.user().toCharArray(), password.toCharArray());
      }
      if (!token.isEmpty()) {
        options.token(token.toCharArray());
      }
      if (handler != null) {
        options.authHandler(handler);
      }
      if (tls != null) {
        // In this mode the handshake gets the host name, to check the certificate against.
        options.hostnameResolveMode(Options.HostnameResolveMode.HappyEyeballs);
        options.sslContext(tls);
      }
    };
  }

  private AuthHandler authHandler() {
    return load(
        "nats:credentials (" + settings.credentials() + ") as a .creds file",
        () -> {
          byte[] text = Pem.read(settings.credentials()).text().getBytes(ISO_8859_1);
          AuthHandler handler = io.nats.client.Nats.staticCredentials(text);
          handler.getID(); // Parses the key now, rather than in the middle of a handshake.
          return handler;
        });
  }

  private SSLContext tls() {
    String ca = settings.ca();
    TrustManagerFactory roots =
        load(
            "nats:ca (" + ca + ") as a PEM file",
            () -> ca.isEmpty() ? Pem.jvmTrust() : Pem.read(ca).trust());
    TrustManager trust = new HostChecking((X509ExtendedTrustManager) roots.getTrustManagers()[0]);
    return load(
        "nats:cert ("
            + settings.cert()
            + ") and nats:key ("
            + settings.key()
            + ") as a PEM certificate and its key",
        () -> {
          SSLContext context = SSLContext.getInstance("TLS");
          context.init(keys(), new TrustManager[] {trust}, null);
          return context;
        });
  }

  private KeyManager @Nullable [] keys() throws Exception {
    if (settings.cert().isEmpty()) {
      return null;
    }
    KeyCertOptions pair = Pem.read(settings.cert()).withKey(Pem.read(settings.key()), vertx);
    return pair.getKeyManagerFactory(vertx).getKeyManagers();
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
