package dev.belfry.transport.builtin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Payload;
import dev.belfry.timer.uri.CallbackUri;
import io.netty.handler.codec.http.HttpHeaderValidationUtil;
import io.netty.handler.codec.http.QueryStringDecoder;
import io.vertx.core.Future;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClientRequest;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.net.HostAndPort;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Writes a delivery as an HTTP request. An instance is for one thread. */
final class HttpRequests {
  private static final List<String> METHODS =
      List.of("post", "put", "patch", "delete", "get", "options", "head");
  private static final List<HttpMethod> WIRE_METHODS =
      METHODS.stream().map(method -> HttpMethod.valueOf(method.toUpperCase(Locale.ROOT))).toList();
  private static final Set<String> EXPECT_A_BODY = Set.of("post", "put", "patch");

  /** Headers that frame the request, or that receivers must be able to believe. */
  private static final Set<String> RESERVED =
      Set.of(
          "connection",
          "content-length",
          "expect",
          "transfer-encoding",
          "upgrade",
          "webhook-id",
          "webhook-signature",
          "webhook-timestamp",
          "x-timer-attempt",
          "x-timer-due",
          "x-timer-id");

  /** Headers that HTTP/2 forbids, or would have to send in another form. */
  private static final Set<String> HTTP1_ONLY =
      Set.of("host", "keep-alive", "proxy-connection", "te");

  private static final CharSequence TRACEPARENT = HttpHeaders.createOptimized("traceparent");
  private static final CharSequence WEBHOOK_ID = HttpHeaders.createOptimized("webhook-id");
  private static final CharSequence WEBHOOK_TIMESTAMP =
      HttpHeaders.createOptimized("webhook-timestamp");
  private static final CharSequence WEBHOOK_SIGNATURE =
      HttpHeaders.createOptimized("webhook-signature");
  private static final CharSequence TIMER_ID = HttpHeaders.createOptimized("x-timer-id");
  private static final CharSequence TIMER_ATTEMPT = HttpHeaders.createOptimized("x-timer-attempt");
  private static final CharSequence TIMER_DUE = HttpHeaders.createOptimized("x-timer-due");
  private static final byte[] NO_BODY = {};

  private final Supplier<Signer> signer;

  HttpRequests(Supplier<Signer> signer) {
    this.signer = signer;
  }

  static HttpMethod method(Callback callback) {
    return WIRE_METHODS.get(METHODS.indexOf(callback.method()));
  }

  static boolean fitsHttp2(Callback callback) {
    for (String name : callback.headers().keySet()) {
      if (HTTP1_ONLY.contains(name.toLowerCase(Locale.ROOT))) {
        return false;
      }
    }
    return true;
  }

  /** Refuses a method or header that cannot be sent as given. */
  static void check(Callback callback) {
    if (!METHODS.contains(callback.method())) {
      throw new IllegalArgumentException(
          "callback.method must be one of %s, not \"%s\""
              .formatted(String.join(", ", METHODS), callback.method()));
    }
    callback.headers().forEach(HttpRequests::checkHeader);
  }

  private static void checkHeader(String name, String value) {
    if (name.isEmpty()
        || !isPrintable(name, 0x7e)
        || HttpHeaderValidationUtil.validateToken(name) >= 0) {
      throw new IllegalArgumentException("callback.headers has a name that is not an HTTP token");
    }
    if (RESERVED.contains(name.toLowerCase(Locale.ROOT))) {
      throw new IllegalArgumentException("callback.headers cannot set " + name + ": Belfry does");
    }
    if (!isPrintable(value, Character.MAX_VALUE)) {
      throw new IllegalArgumentException("callback.headers has a control character in " + name);
    }
  }

  private static boolean isPrintable(String text, int highest) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if ((c < ' ' && c != '\t') || c == 0x7f || c > highest) {
        return false;
      }
    }
    return true;
  }

  /**
   * Fills in a request and sends it.
   *
   * @param proxy the proxy that is to forward it, if it does not go to the receiver or in a tunnel
   */
  Future<Void> send(
      HttpClientRequest request,
      CallbackUri endpoint,
      Delivery delivery,
      @Nullable CallbackUri proxy) {
    Callback callback = delivery.callback();
    Payload payload = delivery.payload();
    boolean inQuery = payload.kind() == Payload.Kind.TEXT && callback.method().equals("get");
    byte[] body = inQuery || payload.size() == 0 ? NO_BODY : payload.bytes();

    String target = endpoint.target();
    if (inQuery && payload.size() > 0) {
      target += (target.indexOf('?') < 0 ? '?' : '&') + CallbackUri.escape(payload.asString());
    }
    request.setURI(
        proxy == null ? target : "http://" + endpoint.server().canonicalAuthority() + target);

    MultiMap headers = request.headers();
    Map<String, String> own = callback.headers();
    String host = endpoint.server().toString();
    if (request.version() == HttpVersion.HTTP_2) {
      request.authority(HostAndPort.create(host, -1));
    } else {
      unlessOwn(headers, own, HttpHeaders.HOST, host);
    }
    unlessOwn(headers, own, HttpHeaders.USER_AGENT, "Belfry");
    unlessOwn(headers, own, HttpHeaders.ACCEPT, "*/*");
    unlessOwn(headers, own, HttpHeaders.AUTHORIZATION, basicAuthorization(endpoint.userInfo()));
    unlessOwn(
        headers, own, HttpHeaders.CONTENT_TYPE, body.length == 0 ? null : contentType(payload));
    unlessOwn(headers, own, TRACEPARENT, delivery.traceparent().orElse(null));
    own.forEach((name, value) -> headers.add(name, onTheWire(value)));
    if (proxy != null && proxy.userInfo() != null) {
      headers.set("proxy-authorization", basicAuthorization(proxy.userInfo()));
    }
    if (body.length > 0 || EXPECT_A_BODY.contains(callback.method())) {
      headers.add(HttpHeaders.CONTENT_LENGTH, Integer.toString(body.length));
    }
    identify(headers, delivery, body);
    return body.length == 0 ? request.end() : request.end(Buffer.buffer(body));
  }

  private void identify(MultiMap headers, Delivery delivery, byte[] body) {
    String id = delivery.id();
    long seconds = System.currentTimeMillis() / 1000;
    headers.add(WEBHOOK_ID, onTheWire(id));
    headers.add(WEBHOOK_TIMESTAMP, Long.toString(seconds));
    Signer current = signer.get();
    if (current.signs()) {
      headers.add(WEBHOOK_SIGNATURE, current.sign(id, seconds, body));
    }
    headers.add(TIMER_ID, onTheWire(delivery.timerId()));
    headers.add(TIMER_ATTEMPT, Integer.toString(delivery.attempt()));
    headers.add(TIMER_DUE, Long.toString(delivery.due().toEpochMilli()));
  }

  private static void unlessOwn(
      MultiMap headers, Map<String, String> own, CharSequence name, @Nullable String value) {
    if (value != null
        && (own.isEmpty() || own.keySet().stream().noneMatch(name.toString()::equalsIgnoreCase))) {
      headers.add(name, onTheWire(value));
    }
  }

  /**
   * Returns a header's value as UTF-8, one byte to a character, which is how Vert.x writes it.
   * However it got into storage, it cannot start a header of its own. Space around it means nothing
   * in HTTP/1.1, and is forbidden in HTTP/2.
   */
  private static String onTheWire(String value) {
    if (isPrintable(value, 0x7e)) {
      return value.trim();
    }
    return isPrintable(value, Character.MAX_VALUE)
        ? new String(value.trim().getBytes(UTF_8), ISO_8859_1)
        : CallbackUri.escape(value);
  }

  private static String contentType(Payload payload) {
    return payload.kind() == Payload.Kind.JSON
        ? "application/json; charset=utf-8"
        : "application/x-www-form-urlencoded";
  }

  static @Nullable String basicAuthorization(@Nullable String userInfo) {
    if (userInfo == null) {
      return null;
    }
    String credentials = unescape(userInfo.indexOf(':') < 0 ? userInfo + ":" : userInfo);
    return "Basic " + Base64.getEncoder().encodeToString(credentials.getBytes(UTF_8));
  }

  private static String unescape(String text) {
    try {
      return QueryStringDecoder.decodeComponent(text.replace("+", "%2B"));
    } catch (IllegalArgumentException barePercentSign) {
      return text;
    }
  }
}
