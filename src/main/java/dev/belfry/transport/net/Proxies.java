package dev.belfry.transport.net;

import dev.belfry.timer.uri.CallbackUri;
import dev.belfry.timer.uri.CallbackUri.Server;
import dev.belfry.timer.uri.Hosts;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Which HTTP proxy, if any, a call goes through.
 *
 * @param http the proxy for {@code http://} URIs; its {@code toString} shows no password
 * @param https the proxy for {@code https://} URIs
 * @param bypass the hosts that are called directly, by the name or address that their URI has
 */
public record Proxies(@Nullable CallbackUri http, @Nullable CallbackUri https, HostList bypass) {
  private static final List<String> VARIABLES = List.of("https_proxy", "http_proxy", "all_proxy");

  /** Reads a proxy's URL. The error quotes none of it, since it may hold a password. */
  public static CallbackUri parse(String url) {
    String advice =
        "must be like http://proxy.example.com:3128, with any user:password@ before the host";
    try {
      String text = url.strip();
      var proxy =
          CallbackUri.parse(text.contains("://") ? text : "http://" + text, List.of("http"));
      if (proxy.target().equals("/")) {
        return proxy;
      }
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(advice + "; a proxy is spoken to in plain HTTP", e);
    }
    throw new IllegalArgumentException(advice + ", with / ? # in a password percent-encoded");
  }

  /** Returns the names of the variables here that name a proxy. */
  public static List<String> variablesIn(Map<String, String> environment) {
    return VARIABLES.stream().flatMap(name -> spellings(environment, name)).toList();
  }

  /** Reads {@code https_proxy} and its relatives, and adds {@code no_proxy} to these hosts. */
  public static Proxies fromEnvironment(Map<String, String> environment, List<String> bypass) {
    List<String> hosts = new ArrayList<>(bypass);
    String noProxy =
        spellings(environment, "no_proxy").map(environment::get).findFirst().orElse("");
    for (String entry : noProxy.split("[,\\s]+", -1)) {
      if (entry.equals("*")) {
        return new Proxies(null, null, HostList.parse(List.of()));
      }
      hosts.addAll(bypassed(entry));
    }
    return new Proxies(
        named(environment, "http_proxy"), named(environment, "https_proxy"), HostList.parse(hosts));
  }

  /** Returns the proxy for a server, or null if it is called directly. */
  public @Nullable CallbackUri proxyFor(Server server) {
    CallbackUri proxy = server.isTls() ? https : http;
    if (proxy == null || bypass.hasName(server.host())) {
      return null;
    }
    InetAddress literal = Hosts.literal(server.host());
    return literal != null && bypass.hasAddress(literal) ? null : proxy;
  }

  private static @Nullable CallbackUri named(Map<String, String> environment, String name) {
    String variable =
        Stream.of(name, "all_proxy")
            .flatMap(n -> spellings(environment, n))
            .findFirst()
            .orElse(null);
    try {
      return variable == null ? null : parse(environment.getOrDefault(variable, ""));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("reads " + variable + ", which " + e.getMessage(), e);
    }
  }

  /** As in curl, lower case comes first. */
  private static Stream<String> spellings(Map<String, String> environment, String name) {
    return Stream.of(name, name.toUpperCase(Locale.ROOT))
        .filter(variable -> !environment.getOrDefault(variable, "").isBlank());
  }

  /**
   * Turns an entry of {@code no_proxy}, where a name covers its subdomains, into a host list's.
   * Other programs read the same variable, so an entry in a form of theirs is passed over.
   */
  private static List<String> bypassed(String entry) {
    String host = entry.replaceFirst("^\\*?\\.", "").replaceFirst("^([^:]+|\\[.*]):\\d+$", "$1");
    try {
      boolean isName = HostList.parse(List.of(host)).ranges().isEmpty();
      return isName ? List.of(host, "*." + host) : List.of(host);
    } catch (IllegalArgumentException notAHost) {
      return List.of();
    }
  }
}
