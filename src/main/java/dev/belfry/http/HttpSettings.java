package dev.belfry.http;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import dev.belfry.credentials.KeyPairFiles;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Where the API listens, and who may call it.
 *
 * @param hosts further names, in lower case, by which a node with no tokens may be called
 * @param tls null for plain HTTP
 * @param source what the tokens are read from, at the start and when their files change
 */
public record HttpSettings(
    String host,
    int port,
    PathPrefix prefix,
    boolean open,
    List<String> hosts,
    @Nullable KeyPairFiles tls,
    Settings source,
    int maxBulkBytes,
    Duration idle) {

  public static final Key<Integer> PORT =
      Key.integer("port", 3000, 0, 65_535, "The API's port; 0 takes any free one.");
  private static final Key<String> HOST =
      Key.text("host", "127.0.0.1", "The API's address. Beyond loopback it needs auth:tokens.");
  private static final Key<String> PREFIX =
      Key.text("api:prefix", "", "The path that a proxy in front adds, such as /belfry.");
  static final Key<List<String>> TOKENS =
      Key.list("auth:tokens", List.of(), "Bearer tokens that may do everything.").secret();
  static final Key<List<String>> READ_TOKENS =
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
      List.of(PORT, HOST, PREFIX, TOKENS, READ_TOKENS, OPEN, HOSTS, CERT, KEY, BULK, IDLE);

  /** Reads the settings, and refuses any that would expose the node by accident. */
  public static HttpSettings from(Settings settings) {
    HttpSettings http =
        new HttpSettings(
            settings.get(HOST),
            settings.get(PORT),
            prefix(settings),
            settings.get(OPEN),
            settings.get(HOSTS).stream().map(name -> name.toLowerCase(Locale.ROOT)).toList(),
            KeyPairFiles.from(settings, CERT, KEY),
            settings,
            settings.get(BULK),
            settings.get(IDLE));
    boolean noTokens = Tokens.of(settings, TOKENS).isEmpty();
    if (!Tokens.of(settings, READ_TOKENS).isEmpty() && noTokens) {
      throw settings.invalid(READ_TOKENS, "needs auth:tokens too, or nobody could create a timer");
    }
    if (!isLoopback(settings) && noTokens && !http.open) {
      throw settings.invalid(
          HOST,
          "is \"%s\", which others can reach: set auth:tokens, or auth:open=true to let anyone in"
              .formatted(http.host));
    }
    return http;
  }

  /** Returns whether the API speaks HTTPS. */
  public boolean secure() {
    return tls != null;
  }

  /** Returns the API's base URL, once it listens on this port. */
  public String url(int actualPort) {
    return (secure() ? "https://" : "http://") + NetUtil.toSocketAddressString(host, actualPort);
  }

  @Override
  public String toString() {
    return "HttpSettings[" + url(port) + "]";
  }

  private static PathPrefix prefix(Settings settings) {
    try {
      return PathPrefix.parse(settings.get(PREFIX));
    } catch (IllegalArgumentException e) {
      throw settings.invalid(PREFIX, String.valueOf(e.getMessage()));
    }
  }

  /** Returns whether only this machine can reach the API. */
  public static boolean isLoopback(Settings settings) {
    String host = settings.get(HOST);
    try {
      return !host.isEmpty() && InetAddress.getByName(host).isLoopbackAddress();
    } catch (UnknownHostException e) {
      throw settings.invalid(HOST, "must be an address of this machine, not \"" + host + "\"");
    }
  }
}
