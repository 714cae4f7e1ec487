package dev.belfry.nats;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Where NATS is and how to sign in to it. What is not set is empty.
 *
 * @param hosts each as {@code nats://host:port}, never with credentials in it
 * @param password reads its file again, if it has one, and so blocks; {@code token} likewise
 * @param startTimeout how long a start waits for NATS, or null for no limit
 */
public record NatsSettings(
    List<String> hosts,
    String user,
    Supplier<String> password,
    Supplier<String> token,
    String credentials,
    boolean tls,
    String ca,
    String cert,
    String key,
    @Nullable Duration startTimeout) {
  private static final int DEFAULT_PORT = 4222;

  public static final Key<List<String>> HOSTS =
      Key.list(
          "nats:hosts",
          List.of("127.0.0.1:" + DEFAULT_PORT),
          "NATS servers, as host:port. Setting this or seeds makes the node part of a cluster.");
  private static final Key<String> USER = Key.text("nats:user", "", "User name for NATS.");
  private static final Key<String> PASSWORD =
      Key.text("nats:password", "", "Password for nats:user.").secret();
  private static final Key<String> TOKEN = Key.text("nats:token", "", "Token for NATS.").secret();
  private static final Key<String> CREDENTIALS =
      Key.text("nats:credentials", "", "Path of a NATS credentials (.creds) file.");
  private static final Key<Boolean> TLS =
      Key.flag("nats:tls", false, "Require TLS. Implied by nats:ca, nats:cert or a tls:// host.");
  private static final Key<String> CA =
      Key.text("nats:ca", "", "PEM file of the authorities to trust, in place of the JDK's.");
  private static final Key<String> CERT =
      Key.text("nats:cert", "", "PEM file of a client certificate to show NATS.");
  private static final Key<String> KEY =
      Key.text("nats:key", "", "PEM file of the private key for nats:cert.");
  private static final Key<Duration> START_TIMEOUT =
      Key.millis("nats:startTimeout", 1, "How long a start waits for NATS before it fails.")
          .shownAs("no limit");

  public static final List<Key<?>> KEYS =
      List.of(HOSTS, USER, PASSWORD, TOKEN, CREDENTIALS, TLS, CA, CERT, KEY, START_TIMEOUT);

  public static NatsSettings from(Settings given) {
    List<URI> servers = given.get(HOSTS).stream().map(host -> parse(host, given)).toList();
    if (servers.isEmpty()) {
      throw given.invalid(HOSTS, "must name a server. Leave it out to run alone.");
    }
    Settings settings = withCredentialsOf(servers, given);
    requireTogether(settings, USER, PASSWORD);
    requireTogether(settings, CERT, KEY);
    return new NatsSettings(
        servers.stream().map(NatsSettings::url).distinct().toList(),
        settings.get(USER),
        () -> current(settings, PASSWORD),
        () -> current(settings, TOKEN),
        settings.get(CREDENTIALS),
        settings.get(TLS)
            || !settings.get(CA).isEmpty()
            || !settings.get(CERT).isEmpty()
            || servers.stream().anyMatch(server -> server.getScheme().equalsIgnoreCase("tls")),
        settings.get(CA),
        settings.get(CERT),
        settings.get(KEY),
        settings.isSet(START_TIMEOUT) ? settings.get(START_TIMEOUT) : null);
  }

  @Override
  public String toString() {
    return "NatsSettings" + hosts;
  }

  private static String current(Settings settings, Key<String> secret) {
    String value = settings.reread(secret);
    if (value.isEmpty() && !settings.get(secret).isEmpty()) {
      throw settings.invalid(secret, "has become empty.");
    }
    return value;
  }

  private static URI parse(String host, Settings settings) {
    try {
      URI uri = new URI(host.contains("://") ? host : "nats://" + host).parseServerAuthority();
      String scheme = Objects.requireNonNullElse(uri.getScheme(), "").toLowerCase(Locale.ROOT);
      if (uri.getHost() != null
          && uri.getPort() <= 0xffff
          && (scheme.equals("nats") || scheme.equals("tls"))) {
        return uri;
      }
    } catch (URISyntaxException e) {
      // Reported below, without the password that the exception would quote.
    }
    String shown = host.substring(host.lastIndexOf('@') + 1);
    throw settings.invalid(
        HOSTS, "must be host:port, nats://host:port or tls://host:port, not \"" + shown + "\"");
  }

  private static String url(URI server) {
    int port = server.getPort() < 0 ? DEFAULT_PORT : server.getPort();
    return "nats://" + server.getHost() + ":" + port;
  }

  /** Moves {@code user:password@} or {@code token@} out of the addresses, which get logged. */
  private static Settings withCredentialsOf(List<URI> servers, Settings settings) {
    for (URI server : servers) {
      if (server.getUserInfo() != null) {
        String[] parts = server.getUserInfo().split(":", 2);
        return parts.length == 1
            ? settings.with(TOKEN.name(), parts[0])
            : settings.with(USER.name(), parts[0]).with(PASSWORD.name(), parts[1]);
      }
    }
    return settings;
  }

  private static void requireTogether(Settings settings, Key<String> first, Key<String> second) {
    boolean hasFirst = !settings.get(first).isEmpty();
    if (hasFirst == settings.get(second).isEmpty()) {
      throw settings.invalid(
          hasFirst ? first : second, "needs " + (hasFirst ? second : first).name() + " as well");
    }
  }
}
