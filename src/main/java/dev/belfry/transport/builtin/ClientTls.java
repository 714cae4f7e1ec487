package dev.belfry.transport.builtin;

import dev.belfry.credentials.KeyPairFiles;
import dev.belfry.credentials.Pem;
import dev.belfry.credentials.Reloadable;
import dev.belfry.credentials.Reloader;
import dev.belfry.timer.uri.CallbackUri;
import dev.belfry.timer.uri.CallbackUri.Server;
import io.vertx.core.Vertx;
import io.vertx.core.net.ClientSSLOptions;
import io.vertx.core.net.KeyCertOptions;
import io.vertx.core.net.TrustOptions;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Whom https calls trust, and which certificate they show, as the files now have it. */
public final class ClientTls {
  private static final Pattern ITEM = Pattern.compile("(\\S+)\\s+cert=(.+?)\\s+key=(.+)");

  private final @Nullable Reloadable<TrustOptions> trust;
  private final @Nullable Reloadable<KeyCertOptions> usual;
  private final Map<String, Reloadable<KeyCertOptions>> byDestination = new HashMap<>();

  /**
   * The files that the settings name.
   *
   * @param ca empty if only the JVM's authorities are trusted
   * @param byDestination as {@link #parseDestinations} gives it
   */
  public record Files(
      String ca, @Nullable KeyPairFiles usual, Map<String, KeyPairFiles> byDestination) {}

  /** Reads the files. Blocks. */
  public ClientTls(Files files, Reloader reloader, Vertx vertx) {
    trust =
        files.ca().isEmpty()
            ? null
            : reloader.watch(
                "transports:http:ca",
                () -> Pem.read(files.ca()),
                pem -> TrustOptions.wrap(pem.trustBesidesJvm()));
    usual = files.usual() == null ? null : files.usual().watch(reloader, vertx);
    files.byDestination().forEach((to, pair) -> byDestination.put(to, pair.watch(reloader, vertx)));
  }

  /** Reads items such as {@code https://bank.example cert=bank.crt key=bank.key}. */
  public static Map<String, KeyPairFiles> parseDestinations(String setting, List<String> items) {
    Map<String, KeyPairFiles> pairs = new HashMap<>();
    for (String item : items) {
      Matcher parts = ITEM.matcher(item);
      String destination = parts.matches() ? destination(parts.group(1)) : null;
      if (destination == null) {
        throw new IllegalArgumentException(
            "needs items like \"https://api.example.com cert=a.crt key=a.key\", with no path after"
                + " the host and no commas inside one");
      }
      var pair = new KeyPairFiles(setting + " for " + destination, parts.group(2), parts.group(3));
      if (pairs.put(destination, pair) != null) {
        throw new IllegalArgumentException("lists " + destination + " twice");
      }
    }
    return pairs;
  }

  /** Returns the options for a new connection. The host name is always verified. */
  ClientSSLOptions optionsFor(Server server) {
    Reloadable<KeyCertOptions> own = byDestination.getOrDefault(server.toString(), usual);
    return new ClientSSLOptions()
        .setHostnameVerificationAlgorithm("HTTPS")
        .setTrustOptions(trust == null ? null : trust.get())
        .setKeyCertOptions(own == null ? null : own.get());
  }

  private static @Nullable String destination(String url) {
    try {
      CallbackUri uri = CallbackUri.parse(url, List.of("https"));
      return uri.target().equals("/") ? uri.server().toString() : null;
    } catch (IllegalArgumentException notHttps) {
      return null;
    }
  }
}
