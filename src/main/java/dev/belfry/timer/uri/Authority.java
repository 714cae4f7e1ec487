package dev.belfry.timer.uri;

import org.jspecify.annotations.Nullable;

/**
 * The {@code user@host:port} part of a callback's URI, as written. Nothing else splits a URI: the
 * transports check these pieces through {@link CallbackUri}, and limits are named after them.
 *
 * @param port the text after the colon, or null if there is no colon
 * @param end where the path, query or fragment starts in the URI
 */
public record Authority(
    String scheme, @Nullable String userInfo, String host, @Nullable String port, int end) {
  /**
   * Splits a URI, or returns null if it has no {@code ://}.
   *
   * @param terminators the characters that end the authority
   */
  public static @Nullable Authority of(String uri, String terminators) {
    int slashes = uri.indexOf("://");
    if (slashes < 0) {
      return null;
    }
    int start = slashes + "://".length();
    int end = start;
    while (end < uri.length() && terminators.indexOf(uri.charAt(end)) < 0) {
      end++;
    }
    int at = uri.lastIndexOf('@', end - 1);
    int hostStart = Math.max(start, at + 1);
    int colon = uri.lastIndexOf(':', end - 1);
    // A colon before a closing bracket is part of an IPv6 address.
    boolean hasPort = colon >= hostStart && colon > uri.lastIndexOf(']', end - 1);
    return new Authority(
        uri.substring(0, slashes),
        at < start ? null : uri.substring(start, at),
        uri.substring(hostStart, hasPort ? colon : end),
        hasPort ? uri.substring(colon + 1, end) : null,
        end);
  }

  /** Returns the port that a scheme in lower case implies, or -1. */
  public static int defaultPort(String scheme) {
    return switch (scheme) {
      case "http" -> 80;
      case "https" -> 443;
      default -> -1;
    };
  }
}
