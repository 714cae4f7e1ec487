package dev.belfry.transport.builtin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.StringJoiner;
import javax.crypto.Mac;
import javax.crypto.SecretKey;
import javax.crypto.spec.SecretKeySpec;

/** Makes the {@code webhook-signature} header of Standard Webhooks. For one thread. */
public final class Signer {
  private static final String ALGORITHM = "HmacSHA256";
  private static final String PREFIX = "whsec_";

  private final List<Mac> macs = new ArrayList<>();

  public Signer(List<SecretKey> keys) {
    try {
      for (SecretKey key : keys) {
        Mac mac = Mac.getInstance(ALGORITHM);
        mac.init(key);
        macs.add(mac);
      }
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JVM has no " + ALGORITHM, e);
    }
  }

  /**
   * Decodes secrets, of which an item may hold one on each line. The error for a bad one gives its
   * position, never its text.
   */
  public static List<SecretKey> keys(List<String> secrets) {
    List<SecretKey> keys = new ArrayList<>();
    for (String secret :
        secrets.stream()
            .flatMap(String::lines)
            .filter(line -> !line.isBlank())
            .map(String::strip)
            .toList()) {
      String base64 = secret.startsWith(PREFIX) ? secret.substring(PREFIX.length()) : secret;
      try {
        keys.add(new SecretKeySpec(Base64.getDecoder().decode(base64), ALGORITHM));
      } catch (IllegalArgumentException notBase64) {
        throw new IllegalArgumentException(
            "must each be whsec_ followed by base64, and number %d is not; make one with: %s"
                .formatted(keys.size() + 1, "echo whsec_$(openssl rand -base64 32)"));
      }
    }
    return keys;
  }

  boolean signs() {
    return !macs.isEmpty();
  }

  /** Returns one signature for each secret, so that receivers can change secrets at leisure. */
  public String sign(String id, long timestampSeconds, byte[] body) {
    byte[] prefix = (id + '.' + timestampSeconds + '.').getBytes(UTF_8);
    StringJoiner header = new StringJoiner(" ");
    for (Mac mac : macs) {
      mac.update(prefix);
      header.add("v1," + Base64.getEncoder().encodeToString(mac.doFinal(body)));
    }
    return header.toString();
  }
}
