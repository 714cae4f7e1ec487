package dev.belfry.transport;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import dev.belfry.credentials.KeyPairFiles;
import dev.belfry.credentials.Pem;
import dev.belfry.credentials.Reloader;
import dev.belfry.transport.builtin.ClientTls;
import dev.belfry.transport.builtin.Signer;
import dev.belfry.transport.net.AddressPolicy;
import dev.belfry.transport.net.ErrorText;
import dev.belfry.transport.net.HostList;
import dev.belfry.transport.net.Proxies;
import io.vertx.core.Vertx;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** How the {@code http} transport signs calls, uses TLS and reaches the outside, checked. */
final class WebhookSettings {
  private static final Logger LOG = LoggerFactory.getLogger(WebhookSettings.class);

  static final Key<List<String>> SECRETS =
      Key.list("transports:http:secrets", List.of(), "Standard Webhooks secrets to sign with.")
          .secret();
  static final Key<String> CA =
      Key.text("transports:http:ca", "", "A PEM file of certificates to trust besides the JVM's.");
  static final Key<String> CERT =
      Key.text("transports:http:cert", "", "A PEM file of a client certificate to show receivers.");
  static final Key<String> KEY =
      Key.text("transports:http:key", "", "A PEM file of that certificate's private key.");
  static final Key<List<String>> CERTS =
      Key.list(
          "transports:http:certs",
          List.of(),
          "Client certificates for single destinations, each like \"https://api.example.com cert=a.crt key=a.key\".");
  static final Key<Boolean> HTTP2 =
      Key.flag("transports:http:http2", true, "Use HTTP/2 with receivers that offer it over TLS.");
  static final Key<String> PROXY =
      Key.text(
              "transports:http:proxy",
              "",
              "An HTTP proxy to call through, as http://user:password@host:port.")
          .secret();
  static final Key<List<String>> NO_PROXY =
      Key.list("transports:http:noProxy", List.of(), "Hosts and ranges to call without the proxy.");
  static final Key<Boolean> PROXY_FROM_ENV =
      Key.flag(
          "transports:http:proxyFromEnv",
          false,
          "Follow HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and NO_PROXY.");

  private final Settings settings;
  private final ClientTls.Files tlsFiles;
  private final Proxies proxies;
  private final List<String> ignoredVariables;

  WebhookSettings(Settings settings, Map<String, String> environment) {
    this.settings = settings;
    parse(settings, SECRETS, Signer::keys);
    tlsFiles =
        new ClientTls.Files(
            parse(settings, CA, WebhookSettings::checkedAuthorities),
            KeyPairFiles.from(settings, CERT, KEY),
            parse(settings, CERTS, items -> ClientTls.parseDestinations(CERTS.name(), items)));
    HostList bypass = parse(settings, NO_PROXY, HostList::parse);
    if (settings.get(PROXY_FROM_ENV) && settings.get(PROXY).isEmpty()) {
      proxies =
          parse(
              settings,
              PROXY_FROM_ENV,
              on -> Proxies.fromEnvironment(environment, settings.get(NO_PROXY)));
      ignoredVariables = List.of();
    } else {
      var proxy = settings.get(PROXY).isEmpty() ? null : parse(settings, PROXY, Proxies::parse);
      proxies = new Proxies(proxy, proxy, bypass);
      ignoredVariables = Proxies.variablesIn(environment);
    }
  }

  /** Applies a parser, and turns its refusal into an error that names the setting. */
  static <T, R> R parse(Settings settings, Key<T> key, Function<T, R> parser) {
    try {
      return parser.apply(settings.get(key));
    } catch (IllegalArgumentException e) {
      throw settings.invalid(key, ErrorText.of(e));
    }
  }

  Proxies proxies() {
    return proxies;
  }

  ClientTls tls(Reloader reloader, Vertx vertx) {
    return new ClientTls(tlsFiles, reloader, vertx);
  }

  /** Follows the files that the secrets are read from. Emptying one never turns signing off. */
  Supplier<Signer> signer(Reloader reloader) {
    boolean required = !settings.get(SECRETS).isEmpty();
    return reloader.watch(
        SECRETS.name(),
        () -> settings.reread(SECRETS),
        secrets -> {
          if (required && secrets.isEmpty()) {
            throw new IllegalArgumentException("no secret is left");
          }
          return new Signer(Signer.keys(secrets));
        });
  }

  /** Says how calls leave, wherever that could surprise. */
  void logProxies(AddressPolicy policy) {
    if (!ignoredVariables.isEmpty()) {
      LOG.info(
          "Ignoring {}: {}",
          String.join(" and ", ignoredVariables),
          settings.get(PROXY).isEmpty()
              ? "calls use no proxy unless "
                  + PROXY.name()
                  + " or "
                  + PROXY_FROM_ENV.name()
                  + " is set"
              : PROXY.name() + " is set");
    }
    if (proxies.http() == null && proxies.https() == null) {
      return;
    }
    LOG.info(
        "The proxy for https calls is {}, and for http calls {}",
        Objects.toString(proxies.https(), "none"),
        Objects.toString(proxies.http(), "none"));
    if (policy.deny().hasRanges()) {
      LOG.warn(
          "The proxy resolves names, so the addresses in transports:http:deny do not stop a name"
              + " that leads to one. Deny them in the proxy too.");
    }
  }

  private static String checkedAuthorities(String path) {
    try {
      if (!path.isEmpty()) {
        Pem.read(path).certificates();
      }
      return path;
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "must be a readable PEM file of certificates: " + ErrorText.of(e), e);
    }
  }
}
