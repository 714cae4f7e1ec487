package dev.belfry.transport;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import io.vertx.core.json.JsonObject;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The settings of all transports, checked. Not a record, so that no secret is ever printed. */
public final class TransportSettings {
  static final Key<List<String>> EXTRA =
      Key.list("transport", List.of(), "Extra transports to load, by path or Node module name.");
  static final Key<String> DIR =
      Key.text("transports:dir", "", "A folder of transports, watched while the node runs.");
  static final Key<Duration> TIMEOUT =
      Key.millis("transports:timeout", 15_000, "Time allowed for a delivery, except by http.");
  static final Key<Duration> HTTP_TIMEOUT =
      Key.millis("transports:http:timeout", 15_000, "Time allowed for a whole HTTP exchange.");
  static final Key<List<String>> SECRETS =
      Key.list("transports:http:secrets", List.of(), "Standard Webhooks secrets to sign with.")
          .secret();
  static final Key<String> CA =
      Key.text("transports:http:ca", "", "A PEM file of certificates to trust besides the JVM's.");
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
          HTTP_TIMEOUT,
          SECRETS,
          CA,
          HTTP_ALLOW,
          HTTP_DENY,
          TCP_ALLOW,
          TCP_DENY,
          Key.open("transports:*:*", "Given to the transport of that name."));

  private final Settings settings;
  private final HttpTransport.Options http;
  private final AddressPolicy tcpPolicy;
  private final Duration longestTimeout;

  private TransportSettings(Settings settings) {
    this.settings = settings;
    refuseUnknownKeys("http");
    refuseUnknownKeys("tcp");
    this.http =
        new HttpTransport.Options(
            policy(HTTP_ALLOW, HTTP_DENY),
            parse(SECRETS, Signer::keys),
            parse(CA, file -> Trust.including(file.isEmpty() ? null : Path.of(file))));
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

  List<String> extra() {
    return settings.get(EXTRA);
  }

  @Nullable Path dir() {
    String dir = settings.get(DIR);
    return dir.isEmpty() ? null : Path.of(dir).toAbsolutePath().normalize();
  }

  HttpTransport.Options http() {
    return http;
  }

  AddressPolicy tcpPolicy() {
    return tcpPolicy;
  }

  Duration timeout(String transport) {
    return settings.get(transport.equals("http") ? HTTP_TIMEOUT : TIMEOUT);
  }

  Duration longestTimeout() {
    return longestTimeout;
  }

  /** Returns a fresh copy of one transport's own settings. */
  JsonObject of(String transport) {
    return new JsonObject(settings.section("transports:" + transport));
  }

  private AddressPolicy policy(Key<List<String>> allow, Key<List<String>> deny) {
    return new AddressPolicy(parse(allow, HostList::parse), parse(deny, HostList::parse));
  }

  private <T, R> R parse(Key<T> key, Function<T, R> parser) {
    try {
      return parser.apply(settings.get(key));
    } catch (IllegalArgumentException e) {
      throw settings.invalid(key, Reasons.of(e));
    }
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
