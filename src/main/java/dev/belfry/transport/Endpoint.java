package dev.belfry.transport;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A callback's URI, taken apart. It is as lenient as Node's parser, which Skyring's clients rely
 * on: underscores in hosts, and spaces, braces and any letter in paths. {@link java.net.URI} is
 * not.
 *
 * @param target the path and query, escaped for a request line
 */
record Endpoint(Server server, @Nullable String userInfo, String target) {
  private static final HexFormat HEX = HexFormat.of().withUpperCase();
  private static final int MAX_PORT = 65_535;

  /** What a connection is made to. The host is {@linkplain Hosts#normalize normalized}. */
  record Server(String scheme, String host, int port) {
    boolean isTls() {
      return scheme.equals("https");
    }

    /** Returns the host and port as a {@code Host} header has them. */
    @Override
    public String toString() {
      String name = host.indexOf(':') < 0 ? host : "[" + host + "]";
      return port == defaultPort(scheme) ? name : name + ":" + port;
    }
  }

  /** The errors quote no part of the URI, since a password may be anywhere in a malformed one. */
  static Endpoint parse(String uri, List<String> schemes) {
    String scheme = scheme(uri, schemes);
    int start = scheme.length() + "://".length();
    int end = start;
    while (end < uri.length() && "/?#\\".indexOf(uri.charAt(end)) < 0) {
      end++;
    }
    int at = uri.lastIndexOf('@', end - 1);
    int hostStart = Math.max(start, at + 1);
    int colon = uri.lastIndexOf(':', end - 1);
    int hostEnd = colon >= hostStart && uri.charAt(end - 1) != ']' ? colon : end;
    String host = Hosts.normalize(uri.substring(hostStart, hostEnd));
    if (host == null) {
      throw new IllegalArgumentException("callback.uri has no valid host name or address");
    }
    int port = hostEnd + 1 >= end ? defaultPort(scheme) : port(uri, hostEnd + 1, end);
    if (port < 1 || port > MAX_PORT) {
      throw new IllegalArgumentException("callback.uri needs a port from 1 to " + MAX_PORT);
    }
    int fragment = uri.indexOf('#', end);
    String target = escape(uri.substring(end, fragment < 0 ? uri.length() : fragment));
    return new Endpoint(
        new Server(scheme, host, port),
        at < start ? null : uri.substring(start, at),
        target.startsWith("/") ? target : "/" + target);
  }

  /** Percent-encodes what cannot stand in a request line. Escapes already there are kept. */
  static String escape(String text) {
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

  private static String scheme(String uri, List<String> schemes) {
    for (String scheme : schemes) {
      if (uri.regionMatches(true, 0, scheme, 0, scheme.length())
          && uri.startsWith("://", scheme.length())) {
        return scheme;
      }
    }
    throw new IllegalArgumentException(
        "callback.uri must start with " + String.join(":// or ", schemes) + "://");
  }

  private static int port(String uri, int start, int end) {
    int port = 0;
    for (int i = start; i < end && port <= MAX_PORT; i++) {
      char c = uri.charAt(i);
      if (c < '0' || c > '9') {
        return -1;
      }
      port = port * 10 + c - '0';
    }
    return port;
  }

  private static int defaultPort(String scheme) {
    return switch (scheme) {
      case "http" -> 80;
      case "https" -> 443;
      default -> -1;
    };
  }
}
