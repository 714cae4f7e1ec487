package dev.belfry.timer.uri;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.InetAddress;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * A callback's URI, taken apart. It is as lenient as Node's parser, which Skyring's clients rely
 * on: underscores in hosts, and spaces, braces and any letter in paths. {@link java.net.URI} is
 * not.
 *
 * @param target the path and query, escaped for a request line
 */
public record CallbackUri(Server server, @Nullable String userInfo, String target) {
  private static final HexFormat HEX = HexFormat.of().withUpperCase();
  private static final int MAX_PORT = 65_535;

  /**
   * What a connection is made to.
   *
   * @param host {@linkplain Hosts#normalize normalized}
   * @param absolute whether the host was written with a final dot
   */
  public record Server(String scheme, String host, int port, boolean absolute) {
    public boolean isTls() {
      return scheme.equals("https");
    }

    /** Returns the host, or if it is an address, a spelling that every program reads alike. */
    public String canonicalHost() {
      InetAddress literal = Hosts.literal(host);
      return literal == null ? host : literal.getHostAddress();
    }

    /** Returns what a resolver or a proxy is asked for. A final dot rules out search domains. */
    public String lookupName() {
      return absolute && Hosts.literal(host) == null ? host + "." : canonicalHost();
    }

    /** Returns the {@link #lookupName} and the port, as in a URI. */
    public String canonicalAuthority() {
      return authority(lookupName());
    }

    /** Returns the host and port as a {@code Host} header has them. */
    @Override
    public String toString() {
      return authority(host);
    }

    private String authority(String spelling) {
      String name = spelling.indexOf(':') < 0 ? spelling : "[" + spelling + "]";
      return port == Authority.defaultPort(scheme) ? name : name + ":" + port;
    }
  }

  /** The errors quote no part of the URI, since a password may be anywhere in a malformed one. */
  public static CallbackUri parse(String uri, List<String> schemes) {
    // As in browsers, a backslash ends the host too.
    Authority authority = Authority.of(uri, "/?#\\");
    String scheme = authority == null ? "" : authority.scheme().toLowerCase(Locale.ROOT);
    if (authority == null || !schemes.contains(scheme)) {
      throw new IllegalArgumentException(
          "callback.uri must start with " + String.join(":// or ", schemes) + "://");
    }
    String host = Hosts.normalize(authority.host());
    if (host == null) {
      throw new IllegalArgumentException("callback.uri has no valid host name or address");
    }
    String digits = authority.port();
    int port = digits == null || digits.isEmpty() ? Authority.defaultPort(scheme) : port(digits);
    if (port < 1 || port > MAX_PORT) {
      throw new IllegalArgumentException("callback.uri needs a port from 1 to " + MAX_PORT);
    }
    int fragment = uri.indexOf('#', authority.end());
    String target = escape(uri.substring(authority.end(), fragment < 0 ? uri.length() : fragment));
    return new CallbackUri(
        new Server(scheme, host, port, authority.host().endsWith(".")),
        authority.userInfo(),
        target.startsWith("/") ? target : "/" + target);
  }

  /** Percent-encodes what cannot stand in a request line. Escapes already there are kept. */
  public static String escape(String text) {
    int safe = 0;
    while (safe < text.length() && isSafe(text.charAt(safe))) {
      safe++;
    }
    if (safe == text.length()) {
      return text;
    }
    StringBuilder escaped = new StringBuilder();
    for (byte b : text.getBytes(UTF_8)) {
      if (isSafe(b)) {
        escaped.append((char) b);
      } else {
        HEX.toHexDigits(escaped.append('%'), b);
      }
    }
    return escaped.toString();
  }

  @Override
  public String toString() {
    return server.toString();
  }

  private static boolean isSafe(int c) {
    return c > ' ' && c < 0x7f && "\"#<>\\^`{|}".indexOf(c) < 0;
  }

  private static int port(String digits) {
    int port = 0;
    for (int i = 0; i < digits.length() && port <= MAX_PORT; i++) {
      char c = digits.charAt(i);
      if (c < '0' || c > '9') {
        return -1;
      }
      port = port * 10 + c - '0';
    }
    return port;
  }
}
