package dev.belfry.delivery;

import dev.belfry.spi.Callback;
import java.util.Locale;

/**
 * Names what limits apply to: a URI's scheme, host and port. A timer waits in the <em>line</em> for
 * its transport and destination, and a line's name is stored in the due index.
 */
public final class Destination {
  private static final int MAX_CHARS = 300;

  private Destination() {}

  /** Returns the name of the line that a callback waits in. */
  public static String line(Callback callback) {
    return callback.transport() + ' ' + of(callback.uri());
  }

  /** Returns {@code scheme://host:port} in lower case, or nothing for a URI that names no host. */
  static String of(String uri) {
    int slashes = uri.indexOf("://");
    if (slashes < 0 || uri.lastIndexOf(' ', slashes) >= 0) {
      return "";
    }
    int start = slashes + 3;
    int end = start;
    for (; end < uri.length() && "/?# ".indexOf(uri.charAt(end)) < 0; end++) {
      if (uri.charAt(end) == '@') {
        start = end + 1;
      }
    }
    String name =
        (start == slashes + 3
                ? uri.substring(0, end)
                : uri.substring(0, slashes + 3) + uri.substring(start, end))
            .toLowerCase(Locale.ROOT);
    if (name.lastIndexOf(':') <= Math.max(slashes, name.lastIndexOf(']'))) {
      name += name.startsWith("https:") ? ":443" : name.startsWith("http:") ? ":80" : "";
    }
    return name.length() > MAX_CHARS ? name.substring(0, MAX_CHARS) : name;
  }
}
