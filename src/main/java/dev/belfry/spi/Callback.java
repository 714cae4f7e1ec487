package dev.belfry.spi;

import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Whom a timer calls, and how. Immutable. */
public final class Callback {
  private final String transport;
  private final String method;
  private final String uri;
  private final Map<String, String> headers;
  private final @Nullable Duration timeout;
  private final Map<String, String> extras;

  private Callback(
      String transport,
      String method,
      String uri,
      Map<String, String> headers,
      @Nullable Duration timeout,
      Map<String, String> extras) {
    this.transport = transport;
    this.method = method;
    this.uri = uri;
    this.headers = headers;
    this.timeout = timeout;
    this.extras = extras;
  }

  /** Returns a callback with no headers. Letter case in the first two arguments is ignored. */
  public static Callback of(String transport, String method, String uri) {
    return new Callback(
        transport.toLowerCase(Locale.ROOT),
        method.toLowerCase(Locale.ROOT),
        Objects.requireNonNull(uri, "uri"),
        Map.of(),
        null,
        Map.of());
  }

  /** Returns a copy that has these headers, in this order, in place of its own. */
  public Callback withHeaders(Map<String, String> headers) {
    return new Callback(transport, method, uri, PackedHeaders.copyOf(headers), timeout, extras);
  }

  /**
   * Returns a copy whose attempts may each take this long, in place of the transport's usual time.
   * The setting {@code limits:attempt} caps it.
   */
  public Callback withTimeout(Duration timeout) {
    return new Callback(
        transport, method, uri, headers, Objects.requireNonNull(timeout, "timeout"), extras);
  }

  /** Returns a copy that has these {@linkplain #extras extra fields} in place of its own. */
  public Callback withExtras(Map<String, String> extras) {
    return new Callback(transport, method, uri, headers, timeout, PackedHeaders.copyOf(extras));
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

  /** Returns how long one attempt may take, or nothing if that is left to the transport. */
  public Optional<Duration> timeout() {
    return Optional.ofNullable(timeout);
  }

  /**
   * Returns the fields that the client sent for a plug-in and that Belfry does not know, each as
   * JSON text. {@code method} is among them if it was not sent in lower case. They may hold
   * secrets: do not log them.
   */
  public Map<String, String> extras() {
    return extras;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Callback that
        && transport.equals(that.transport)
        && method.equals(that.method)
        && uri.equals(that.uri)
        && headers.equals(that.headers)
        && Objects.equals(timeout, that.timeout)
        && extras.equals(that.extras);
  }

  @Override
  public int hashCode() {
    return Objects.hash(transport, method, uri, headers, timeout, extras);
  }

  @Override
  public String toString() {
    return "Callback[" + transport + " " + method + "]";
  }
}
