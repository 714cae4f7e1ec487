package dev.belfry.transport;

import static dev.belfry.transport.WebhookSettings.parse;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import dev.belfry.credentials.Reloader;
import dev.belfry.transport.builtin.HttpTransport;
import dev.belfry.transport.builtin.TcpTransport;
import dev.belfry.transport.net.AddressPolicy;
import dev.belfry.transport.net.HostList;
import dev.belfry.transport.net.NameLookup;
import dev.belfry.transport.registry.TransportConfig;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The settings of all transports, checked. Not a record, so that no secret is ever printed. */
public final class TransportSettings implements TransportConfig {
  static final Key<List<String>> EXTRA =
      Key.list("transport", List.of(), "Extra transports to load, by path or Node module name.");
  static final Key<String> DIR =
      Key.text("transports:dir", "", "A folder of transports, watched while the node runs.");
  static final Key<Duration> TIMEOUT =
      Key.millis("transports:timeout", 15_000, "Time allowed for a delivery, except by http.");
  static final Key<Duration> MAX_AGE =
      Key.millis(
          "transports:maxConnectionAge",
          60_000,
          "How long http and tcp reuse a connection before they look its name up again.");
  static final Key<Duration> HTTP_TIMEOUT =
      Key.millis("transports:http:timeout", 15_000, "Time allowed for a whole HTTP exchange.");
  static final Key<List<String>> HTTP_ALLOW =
      Key.list("transports:http:allow", List.of(), "If set, the only hosts and ranges to call.");
  static final Key<List<String>> HTTP_DENY =
      Key.list("transports:http:deny", List.of(), "Hosts and CIDR ranges never to call.");
  static final Key<List<String>> TCP_ALLOW =
      Key.list("transports:tcp:allow", List.of(), "The allow list for tcp.")
          .shownAs(HTTP_ALLOW.name());
  static final Key<List<String>> TCP_DENY =
      Key.list("transports:tcp:deny", List.of(), "The deny list for tcp.")
          .shownAs(HTTP_DENY.name());

  public static final List<Key<?>> KEYS =
      List.of(
          EXTRA,
          DIR,
          TIMEOUT,
          MAX_AGE,
          HTTP_TIMEOUT,
          WebhookSettings.SECRETS,
          WebhookSettings.CA,
          WebhookSettings.CERT,
          WebhookSettings.KEY,
          WebhookSettings.CERTS,
          WebhookSettings.HTTP2,
          WebhookSettings.PROXY,
          WebhookSettings.NO_PROXY,
          WebhookSettings.PROXY_FROM_ENV,
          HTTP_ALLOW,
          HTTP_DENY,
          TCP_ALLOW,
          TCP_DENY,
          Key.open("transports:*:*", "Given to the transport of that name."));

  private final Settings settings;
  private final WebhookSettings webhooks;
  private final AddressPolicy httpPolicy;
  private final AddressPolicy tcpPolicy;
  private final Duration longestTimeout;

  private TransportSettings(Settings settings) {
    this.settings = settings;
    refuseUnknownKeys("http");
    refuseUnknownKeys("tcp");
    this.httpPolicy = policy(HTTP_ALLOW, HTTP_DENY);
    this.webhooks = new WebhookSettings(settings, System.getenv());
    this.tcpPolicy =
        policy(
            settings.isSet(TCP_ALLOW) ? TCP_ALLOW : HTTP_ALLOW,
            settings.isSet(TCP_DENY) ? TCP_DENY : HTTP_DENY);
    this.longestTimeout =
        Collections.max(List.of(settings.get(TIMEOUT), settings.get(HTTP_TIMEOUT)));
  }

  public static TransportSettings from(Settings settings) {
    return new TransportSettings(settings);
  }

  /** Returns whether {@code http} may call only the hosts that an operator has listed. */
  public boolean hasAllowList() {
    return !settings.get(HTTP_ALLOW).isEmpty();
  }

  List<String> extra() {
    return settings.get(EXTRA);
  }

  @Nullable Path dir() {
    String dir = settings.get(DIR);
    return dir.isEmpty() ? null : Path.of(dir).toAbsolutePath().normalize();
  }

  /** Makes the {@code http} transport. Reads its files, so blocks. */
  HttpTransport http(Vertx vertx, NameLookup names, Reloader reloader) {
    webhooks.logProxies(httpPolicy);
    return new HttpTransport(
        new HttpTransport.Options(
            httpPolicy,
            names,
            settings.get(MAX_AGE),
            webhooks.signer(reloader),
            webhooks.tls(reloader, vertx),
            webhooks.proxies(),
            settings.get(WebhookSettings.HTTP2)));
  }

  TcpTransport tcp(NameLookup names) {
    return new TcpTransport(tcpPolicy, names, settings.get(MAX_AGE));
  }

  @Override
  public Duration timeout(String transport) {
    return settings.get(transport.equals("http") ? HTTP_TIMEOUT : TIMEOUT);
  }

  Duration longestTimeout() {
    return longestTimeout;
  }

  @Override
  public JsonObject of(String transport) {
    return new JsonObject(settings.section("transports:" + transport));
  }

  private AddressPolicy policy(Key<List<String>> allow, Key<List<String>> deny) {
    return new AddressPolicy(
        parse(settings, allow, HostList::parse), parse(settings, deny, HostList::parse));
  }

  /** Any key may go to a plug-in, but a misspelt deny list of a built-in must not pass unseen. */
  private void refuseUnknownKeys(String builtIn) {
    String prefix = "transports:" + builtIn + ":";
    List<String> known = KEYS.stream().map(Key::name).filter(n -> n.startsWith(prefix)).toList();
    Map<String, Object> given = settings.section("transports:" + builtIn);
    for (String name : given.keySet()) {
      if (!known.contains(prefix + name)) {
        throw new StartException(
            "unknown setting " + prefix + name + "; use one of " + String.join(", ", known));
      }
    }
  }
}
