package dev.belfry.cluster.membership;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A channel's host and port, written {@code host:port} or {@code [v6 address]:port}. */
public record Address(String host, int port) {
  private static final Pattern FORM =
      Pattern.compile("(?:([\\w.-]{1,253})|\\[([\\w:.%]{2,64})]):(\\d{1,5})");

  /** Returns null unless the text is an address. */
  static @Nullable Address parse(String text) {
    Matcher match = FORM.matcher(text);
    if (!match.matches()) {
      return null;
    }
    int port = Integer.parseInt(match.group(3));
    String host = match.group(1) == null ? match.group(2) : match.group(1);
    return port > 65_535 ? null : new Address(host, port);
  }

  /** Returns whether both name one socket, however they spell it. Blocks on DNS. */
  boolean resolvesLike(Address other) {
    return port == other.port
        && (host.equalsIgnoreCase(other.host) || !Collections.disjoint(resolve(), other.resolve()));
  }

  private List<InetAddress> resolve() {
    try {
      return List.of(InetAddress.getAllByName(host));
    } catch (UnknownHostException notYet) {
      return List.of();
    }
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
