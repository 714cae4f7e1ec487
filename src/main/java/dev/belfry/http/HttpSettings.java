package dev.belfry.http;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;

/**
 * Where the API listens, and who may call it.
 *
 * @param hosts further names, in lower case, by which a node with no tokens may be called
 * @param certPath a PEM certificate chain, or empty for plain HTTP
 */
public record HttpSettings(
    String host,
    int port,
    List<String> tokens,
    List<String> readTokens,
    boolean open,
    List<String> hosts,
    String certPath,
    String keyPath,
    int maxBulkBytes,
    Duration idle) {

  public static final Key<Integer> PORT =
      Key.integer("port", 3000, 0, 65_535, "The API's port; 0 takes any free one.");
  private static final Key<String> HOST =
      Key.text("host", "127.0.0.1", "The API's address. Beyond loopback it needs auth:tokens.");
  private static final Key<List<String>> TOKENS =
      Key.list("auth:tokens", List.of(), "Bearer tokens that may do everything.").secret();
  private static final Key<List<String>> READ_TOKENS =
      Key.list("auth:readTokens", List.of(), "Bearer tokens that may only read.").secret();
  private static final Key<Boolean> OPEN =
      Key.flag("auth:open", false, "Listen beyond loopback with no tokens, open to all.");
  private static final Key<List<String>> HOSTS =
      Key.list("auth:hosts", List.of(), "Domain names by which a node with no tokens is called.");
  private static final Key<String> CERT =
      Key.text("tls:cert", "", "A PEM file with the certificate chain. Turns on HTTPS.");
  private static final Key<String> KEY =
      Key.text("tls:key", "", "A PEM file with the certificate's private key.");
  private static final Key<Integer> BULK =
      Key.integer("limits:bulk", 16 << 20, 1024, 256 << 20, "Most bytes in a bulk request.");
  private static final Key<Duration> IDLE =
      Key.millis("limits:idle", 30_000, "How long a connection may idle, or trickle a request.");

  public static final List<Key<?>> KEYS =
      List.of(PORT, HOST, TOKENS, READ_TOKENS, OPEN, HOSTS, CERT, KEY, BULK, IDLE);

  /** Reads the settings, and refuses any that would expose the node by accident. */
  public static HttpSettings from(Settings settings) {
    HttpSettings http =
        new HttpSettings(
            settings.get(HOST),
            settings.get(PORT),
            tokens(settings, TOKENS),
            tokens(settings, READ_TOKENS),
            settings.get(OPEN),
            settings.get(HOSTS).stream().map(name -> name.toLowerCase(Locale.ROOT)).toList(),
            pem(settings, CERT, KEY),
            pem(settings, KEY, CERT),
            settings.get(BULK),
            settings.get(IDLE));
    if (http.tokens.isEmpty() && !http.readTokens.isEmpty()) {
      throw settings.invalid(READ_TOKENS, "needs auth:tokens too, or nobody could create a timer");
    }
    if (!isLoopback(settings, http.host) && http.tokens.isEmpty() && !http.open) {
      throw settings.invalid(
          HOST,
          "is \"%s\", which others can reach: set auth:tokens, or auth:open=true to let anyone in"
              .formatted(http.host));
    }
    return http;
  }

  /** Returns whether the API speaks HTTPS. */
  public boolean secure() {
    return !certPath.isEmpty();
  }

  /** Returns the API's base URL, once it listens on this port. */
  public String url(int actualPort) {
    return (secure() ? "https://" : "http://") + NetUtil.toSocketAddressString(host, actualPort);
  }

  @Override
  public String toString() {
    return "HttpSettings[" + url(port) + "]";
  }

  private static List<String> tokens(Settings settings, Key<List<String>> key) {
    List<String> tokens = settings.get(key);
    if (!tokens.stream().flatMapToInt(String::chars).allMatch(c -> c > ' ' && c <= '~')) {
      throw settings.invalid(key, "must be ASCII with no spaces, and commas between tokens");
    }
    return tokens;
  }

  private static String pem(Settings settings, Key<String> key, Key<String> partner) {
    String path = settings.get(key);
    if (path.isEmpty() && !settings.get(partner).isEmpty()) {
      throw settings.invalid(partner, "needs " + key.name() + " too");
    }
    // The value is not shown: it may be the key itself, given in place of its path.
    if (!path.isEmpty() && !Files.isReadable(Path.of(path))) {
      throw settings.invalid(key, "must be the path of a readable PEM file");
    }
    return path;
  }

  private static boolean isLoopback(Settings settings, String host) {
    try {
      return !host.isEmpty() && InetAddress.getByName(host).isLoopbackAddress();
    } catch (UnknownHostException e) {
      throw settings.invalid(HOST, "must be an address of this machine, not \"" + host + "\"");
    }
  }
}
