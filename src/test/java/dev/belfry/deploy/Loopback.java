package dev.belfry.deploy;

import dev.belfry.testing.Ports;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Stands in for a container network and file system, by rewriting text. Each port of each host gets
 * a free port on 127.0.0.1, and each mounted path a place under the container's own folder.
 */
final class Loopback {
  static final String ADDRESS = "127.0.0.1";

  private static final String HOST_AND_PORT = "(?:([\\w.-]+):)?\\b(3000|3455|[468]222|8080)\\b";

  private final Set<String> hosts;
  private final Map<String, Integer> ports = new ConcurrentHashMap<>();

  /** Takes the names that the network would resolve. */
  Loopback(Collection<String> hosts) {
    this.hosts = Set.copyOf(hosts);
  }

  int port(String host, int port) {
    if (!hosts.contains(host)) {
      throw new AssertionError("nothing would resolve the name " + host);
    }
    return ports.computeIfAbsent(host + ":" + port, address -> Ports.free());
  }

  /** Rewrites an argument, a variable or a file for one container. A bare port is its own. */
  String translate(String text, String self, Path root, Collection<String> mounts) {
    String addressed =
        Pattern.compile(HOST_AND_PORT).matcher(text).replaceAll(m -> address(m, self));
    return relocate(addressed.replace("0.0.0.0", ADDRESS), root, mounts);
  }

  /** Returns the commands for {@code sed} that rewrite every host's address with this port. */
  String sedScript(int port) {
    return hosts.stream()
        .map(host -> "s/@%s:%d/@%s:%d/g".formatted(host, port, ADDRESS, port(host, port)))
        .collect(Collectors.joining(";"));
  }

  /** Rewrites only the paths. */
  static String relocate(String text, Path root, Collection<String> mounts) {
    String paths = mounts.stream().map(Pattern::quote).collect(Collectors.joining("|"));
    return Pattern.compile("(?<![\\w/.])(" + paths + ")\\b")
        .matcher(text)
        .replaceAll(path -> Matcher.quoteReplacement(root + path.group()));
  }

  private String address(MatchResult match, String self) {
    String host = match.group(1);
    int port =
        port(
            host == null || host.equals("0.0.0.0") ? self : host, Integer.parseInt(match.group(2)));
    return (host == null ? "" : ADDRESS + ":") + port;
  }
}
