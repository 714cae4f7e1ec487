package dev.belfry.cluster.vertx;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.hash.Hashing;
import com.google.common.primitives.Bytes;
import java.io.ByteArrayInputStream;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.ECGenParameterSpec;
import java.util.Base64;
import java.util.HexFormat;

/**
 * A key made at start and kept only in memory. Its fingerprint is the node's id, so whoever knows
 * the members' ids can tell a member from any other process, and a restarted node is a new one.
 */
record NodeKey(PrivateKey key, X509Certificate certificate) {
  private static final int SEQUENCE = 0x30;
  private static final int SET = 0x31;
  private static final int INTEGER = 0x02;
  private static final int BIT_STRING = 0x03;
  private static final int OID = 0x06;
  private static final int UTF8_STRING = 0x0c;
  private static final int UTC_TIME = 0x17;
  private static final int GENERALIZED_TIME = 0x18;

  static NodeKey generate() throws GeneralSecurityException {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(new ECGenParameterSpec("secp256r1"));
    KeyPair pair = generator.generateKeyPair();
    Certificate certificate =
        CertificateFactory.getInstance("X.509")
            .generateCertificate(new ByteArrayInputStream(selfSigned(pair)));
    return new NodeKey(pair.getPrivate(), (X509Certificate) certificate);
  }

  String nodeId() {
    return nodeId(certificate);
  }

  static String nodeId(Certificate certificate) {
    byte[] hash = Hashing.sha256().hashBytes(certificate.getPublicKey().getEncoded()).asBytes();
    return Base64.getUrlEncoder().withoutPadding().encodeToString(hash);
  }

  @Override
  public String toString() {
    return nodeId();
  }

  /**
   * The smallest X.509 certificate (RFC 5280, version 1) that can carry a key through TLS. The JDK
   * has no public way to write one, and nothing in it but the key is ever looked at.
   */
  private static byte[] selfSigned(KeyPair pair) throws GeneralSecurityException {
    byte[] ecdsaWithSha256 = der(SEQUENCE, der(OID, HexFormat.of().parseHex("2a8648ce3d040302")));
    byte[] commonName = der(OID, HexFormat.of().parseHex("550403"));
    byte[] name = der(SEQUENCE, der(SET, der(SEQUENCE, commonName, text(UTF8_STRING, "belfry"))));
    byte[] always =
        der(SEQUENCE, text(UTC_TIME, "700101000000Z"), text(GENERALIZED_TIME, "99991231235959Z"));
    byte[] serial = der(INTEGER, new byte[] {1});
    byte[] signed =
        der(SEQUENCE, serial, ecdsaWithSha256, name, always, name, pair.getPublic().getEncoded());
    Signature signer = Signature.getInstance("SHA256withECDSA");
    signer.initSign(pair.getPrivate());
    signer.update(signed);
    return der(SEQUENCE, signed, ecdsaWithSha256, der(BIT_STRING, new byte[] {0}, signer.sign()));
  }

  private static byte[] text(int tag, String text) {
    return der(tag, text.getBytes(US_ASCII));
  }

  private static byte[] der(int tag, byte[]... parts) {
    byte[] content = Bytes.concat(parts);
    int size = content.length;
    byte[] length =
        size < 0x80
            ? new byte[] {(byte) size}
            : size < 0x100
                ? new byte[] {(byte) 0x81, (byte) size}
                : new byte[] {(byte) 0x82, (byte) (size >> 8), (byte) size};
    return Bytes.concat(new byte[] {(byte) tag}, length, content);
  }
}
