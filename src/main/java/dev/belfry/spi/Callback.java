package dev.belfry.spi;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Whom a timer calls, and how. Immutable. */
public final class Callback {
  private final String transport;
  private final String method;
  private final String uri;
  private final Map<String, String> headers;

  private Callback(String transport, String method, String uri, Map<String, String> headers) {
    this.transport = transport;
    this.method = method;
    this.uri = uri;
    this.headers = headers;
  }

  /** Returns a callback with no headers. Letter case in the first two arguments is ignored. */
  public static Callback of(String transport, String method, String uri) {
    return new Callback(
        transport.toLowerCase(Locale.ROOT),
        method.toLowerCase(Locale.ROOT),
        Objects.requireNonNull(uri, "uri"),
        Map.of());
  }

  /** Returns a copy that has these headers, in this order, in place of its own. */
  public Callback withHeaders(Map<String, String> headers) {
    return new Callback(
        transport, method, uri, Collections.unmodifiableMap(new LinkedHashMap<>(headers)));
  }

  /** Returns the name of the transport, in lower case. */
  public String transport() {
    return transport;
  }

  /** Returns the method, in lower case. Its meaning is the transport's. */
  public String method() {
    return method;
  }

  /** Returns the address as the client wrote it. It may hold a password: do not log it. */
  public String uri() {
    return uri;
  }

  /** Returns the extra headers. They may hold secrets: do not log them. */
  public Map<String, String> headers() {
    return headers;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Callback that
        && transport.equals(that.transport)
        && method.equals(that.method)
        && uri.equals(that.uri)
        && headers.equals(that.headers);
  }

  @Override
  public int hashCode() {
    return Objects.hash(transport, method, uri, headers);
  }

  @Override
  public String toString() {
    return "Callback[" + transport + " " + method + "]";
  }
}
