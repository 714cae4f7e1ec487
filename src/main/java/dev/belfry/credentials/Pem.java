package dev.belfry.credentials;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.KeyCertOptions;
import io.vertx.core.net.PemKeyCertOptions;
import io.vertx.core.net.impl.KeyStoreHelper;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;

/**
 * The contents of a PEM file. A failure is an {@link IllegalArgumentException} that names the file,
 * and never quotes it or a parser, since it may hold a key.
 *
 * @param bytes one to a character
 */
public record Pem(String path, String bytes) {
  private static final Pattern CERTIFICATE =
      Pattern.compile("-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----");
  private static final Pattern CUT_SHORT =
      Pattern.compile(
          "\\n(-{1,5}(B|BE|BEG|BEGI)?|-----BEGIN[^-]*(-{1,5}[^-]*(-{1,5}[^-]*-{0,4})?)?)\\z");
  private static final Map<String, String> SIGNATURES =
      Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA");

  /** Reads a file. Blocks. */
  public static Pem read(String path) {
    try {
      return new Pem(path, Files.readString(Path.of(path), ISO_8859_1));
    } catch (IOException e) {
      throw new IllegalArgumentException(path + " cannot be read", e);
    }
  }

  /** Returns the text. It is ASCII, so dropping all else undoes a byte order mark and UTF-16. */
  public String text() {
    String text = bytes.replaceAll("[^\\n -~]", "");
    if (text.isBlank() || CUT_SHORT.matcher("\n" + text).find()) {
      throw new IllegalArgumentException(path + (text.isBlank() ? " is empty" : " is cut short"));
    }
    return text;
  }

  /** Returns the certificates, of which there is at least one. A file in DER is read too. */
  public List<Certificate> certificates() {
    String blocks =
        CERTIFICATE
            .matcher(text())
            .results()
            .map(MatchResult::group)
            .collect(Collectors.joining("\n"));
    var in = new ByteArrayInputStream((blocks.isEmpty() ? bytes : blocks).getBytes(ISO_8859_1));
    try {
      var found = CertificateFactory.getInstance("X.509").generateCertificates(in);
      if (found.isEmpty()) {
        throw new CertificateException();
      }
      return List.copyOf(found);
    } catch (CertificateException e) {
      throw new IllegalArgumentException(path + " is not a PEM file of certificates");
    }
  }

  /** Trusts these certificates alone. */
  public TrustManagerFactory trust() {
    return trusting(certificates());
  }

  /** Trusts these certificates, and what the JVM does. */
  public TrustManagerFactory trustBesidesJvm() {
    List<Certificate> roots = new ArrayList<>(certificates());
    roots.addAll(
        List.of(((X509TrustManager) jvmTrust().getTrustManagers()[0]).getAcceptedIssuers()));
    return trusting(roots);
  }

  public static TrustManagerFactory jvmTrust() {
    return trusting(null);
  }

  /** Returns this certificate chain with its key. During a renewal the two may not yet match. */
  public KeyCertOptions withKey(Pem key, Vertx vertx) {
    PublicKey certified = certificates().get(0).getPublicKey();
    var options =
        new PemKeyCertOptions()
            .setCertValue(Buffer.buffer(text()))
            .setKeyValue(Buffer.buffer(key.text()));
    try {
      KeyStore store = options.loadKeyStore(vertx);
      // Vert.x protects the keys in its stores with this fixed password.
      char[] password = KeyStoreHelper.DUMMY_PASSWORD.toCharArray();
      if (matches((PrivateKey) store.getKey(store.aliases().nextElement(), password), certified)) {
        return options;
      }
    } catch (Exception e) {
      throw new IllegalArgumentException(
          key.path + " is not an unencrypted PEM key, of RSA or EC, for " + path);
    }
    throw new IllegalArgumentException(key.path + " is not the key of the certificate in " + path);
  }

  @Override
  public String toString() {
    return path;
  }

  private static boolean matches(PrivateKey key, PublicKey certified)
      throws GeneralSecurityException {
    String algorithm = SIGNATURES.getOrDefault(key.getAlgorithm(), key.getAlgorithm());
    Signature signer = Signature.getInstance(algorithm);
    signer.initSign(key);
    Signature verifier = Signature.getInstance(algorithm);
    verifier.initVerify(certified);
    return verifier.verify(signer.sign());
  }

  private static TrustManagerFactory trusting(@Nullable List<Certificate> roots) {
    try {
      KeyStore store = null;
      if (roots != null) {
        store = KeyStore.getInstance(KeyStore.getDefaultType());
        store.load(null, null);
        for (Certificate root : roots) {
          store.setCertificateEntry("root-" + store.size(), root);
        }
      }
      var factory = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      factory.init(store);
      return factory;
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalArgumentException("the JVM's trust store cannot be used (" + e + ")", e);
    }
  }
}
