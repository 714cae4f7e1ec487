package dev.belfry.timer;

import com.google.common.net.InetAddresses;
import dev.belfry.spi.Callback;
import dev.belfry.timer.uri.Authority;
import dev.belfry.timer.uri.CallbackUri;
import dev.belfry.timer.uri.Hosts;
import java.net.InetAddress;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Names what limits apply to: a URI's scheme, host and port. A timer waits in the <em>queue</em>
 * for its transport and destination, and a queue's name is stored in the due index.
 */
public final class Destination {
  private static final int MAX_CHARS = 300;

  /** A space is among these, since it separates the two parts of a queue's name. */
  private static final String ORIGIN_ENDS = "/?# ";

  private static final Pattern TRANSPORT_ONLY = Pattern.compile("[^:/]+:");

  /** Recent names by queue, so that a create parses no address. A race only repeats the work. */
  private static final @Nullable Known[] RECENT = new Known[1_024];

  private record Known(String queue, String destination) {}

  /** The last callback that was named. The next usually differs only in its path. */
  private static @Nullable Named last;

  /** The origin is a URI up to its path. */
  private record Named(String transport, String origin, String queue) {
    boolean fits(Callback callback) {
      String uri = callback.uri();
      int end = origin.length();
      return uri.startsWith(origin)
          && (uri.length() == end || ORIGIN_ENDS.indexOf(uri.charAt(end)) >= 0)
          && transport.equals(callback.transport());
    }
  }

  private Destination() {}

  /** Returns the name that users see for a callback's destination. */
  public static String of(Callback callback) {
    return ofQueue(queueName(callback));
  }

  /** Returns the canonical destination of a queue, or {@code transport:} if it names no host. */
  public static String ofQueue(String queue) {
    int slot = queue.hashCode() & (RECENT.length - 1);
    Known known = RECENT[slot];
    if (known == null || !known.queue().equals(queue)) {
      int space = queue.lastIndexOf(' ');
      String written = queue.substring(space + 1);
      known = new Known(queue, written.isEmpty() ? queue.strip() + ':' : canonical(written));
      RECENT[slot] = known;
    }
    return known.destination();
  }

  /** Reads a destination as a user wrote it. A path is refused, since it would narrow nothing. */
  public static String parse(String text) {
    if (text.length() <= MAX_CHARS && TRANSPORT_ONLY.matcher(text).matches()) {
      return text.toLowerCase(Locale.ROOT);
    }
    Authority authority = Authority.of(text, ORIGIN_ENDS);
    String rest = authority == null ? text : text.substring(authority.end());
    if (of(text).isEmpty() || !(rest.isEmpty() || rest.equals("/"))) {
      throw new IllegalArgumentException(
          "a destination must be like https://example.com:443, which is scheme://host:port with no path");
    }
    return canonical(of(text));
  }

  /** Returns the name of the queue that a callback waits in. */
  public static String queueName(Callback callback) {
    Named named = last;
    if (named != null && named.fits(callback)) {
      return named.queue();
    }
    Authority authority = Authority.of(callback.uri(), ORIGIN_ENDS);
    String queue = callback.transport() + ' ' + of(authority);
    if (authority != null && authority.end() <= MAX_CHARS) {
      last = new Named(callback.transport(), callback.uri().substring(0, authority.end()), queue);
    }
    return queue;
  }

  /**
   * Returns the one name for all the spellings of a destination that reach the same server, such as
   * {@code https://example.com.:0443}. A queue keeps its client's spelling, since nodes of every
   * release must agree on its name; so this is applied wherever destinations are compared.
   */
  public static String canonical(String destination) {
    int slashes = destination.indexOf("://");
    if (slashes < 0) {
      return destination;
    }
    CallbackUri.Server server;
    try {
      server = CallbackUri.parse(destination, List.of(destination.substring(0, slashes))).server();
    } catch (IllegalArgumentException meansSomethingToAPlugIn) {
      return destination;
    }
    InetAddress address = Hosts.literal(server.host());
    String host = address == null ? server.host() : InetAddresses.toUriString(address);
    return server.scheme() + "://" + host + ":" + server.port();
  }

  /** Returns {@code scheme://host:port} in lower case, or nothing for a URI that names no host. */
  public static String of(String uri) {
    return of(Authority.of(uri, ORIGIN_ENDS));
  }

  private static String of(@Nullable Authority authority) {
    if (authority == null || authority.scheme().indexOf(' ') >= 0) {
      return "";
    }
    String scheme = authority.scheme().toLowerCase(Locale.ROOT);
    int usual = Authority.defaultPort(scheme);
    String port = authority.port() != null ? ":" + authority.port() : usual > 0 ? ":" + usual : "";
    String name = (scheme + "://" + authority.host() + port).toLowerCase(Locale.ROOT);
    return name.length() > MAX_CHARS ? name.substring(0, MAX_CHARS) : name;
  }
}
