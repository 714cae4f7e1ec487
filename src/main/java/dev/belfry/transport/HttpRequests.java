package dev.belfry.transport;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Payload;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.handler.codec.http.HttpHeaderValidationUtil;
import io.netty.handler.codec.http.QueryStringDecoder;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Writes a delivery as the bytes of one HTTP/1.1 request. An instance is for one thread. */
final class HttpRequests {
  private static final List<String> METHODS =
      List.of("post", "put", "patch", "delete", "get", "options", "head");
  private static final List<String> WIRE_METHODS =
      METHODS.stream().map(method -> method.toUpperCase(Locale.ROOT)).toList();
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

  private static final byte[] NO_BODY = {};

  private final Signer signer;
  private final StringBuilder head = new StringBuilder(512);

  HttpRequests(Signer signer) {
    this.signer = signer;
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

  ByteBuf encode(Endpoint endpoint, Delivery delivery, ByteBufAllocator allocator) {
    Callback callback = delivery.callback();
    Payload payload = delivery.payload();
    boolean inQuery = payload.kind() == Payload.Kind.TEXT && callback.method().equals("get");
    byte[] body = inQuery || payload.size() == 0 ? NO_BODY : payload.bytes();

    head.setLength(0);
    head.append(WIRE_METHODS.get(METHODS.indexOf(callback.method())));
    head.append(' ').append(endpoint.target());
    if (inQuery && payload.size() > 0) {
      head.append(endpoint.target().indexOf('?') < 0 ? '?' : '&');
      head.append(Endpoint.escape(payload.asString()));
    }
    head.append(" HTTP/1.1");
    Map<String, String> own = callback.headers();
    unlessOwn(own, "host", endpoint.server().toString());
    unlessOwn(own, "user-agent", "Belfry");
    unlessOwn(own, "accept", "*/*");
    unlessOwn(own, "authorization", basicAuthorization(endpoint.userInfo()));
    unlessOwn(own, "content-type", body.length == 0 ? null : contentType(payload));
    unlessOwn(own, "traceparent", delivery.traceparent().orElse(null));
    own.forEach((name, value) -> header(name).append(value));
    if (body.length > 0 || EXPECT_A_BODY.contains(callback.method())) {
      header("content-length").append(body.length);
    }
    identify(delivery, body);
    byte[] headBytes = head.append("\r\n\r\n").toString().getBytes(UTF_8);
    return allocator
        .ioBuffer(headBytes.length + body.length)
        .writeBytes(headBytes)
        .writeBytes(body);
  }

  private void identify(Delivery delivery, byte[] body) {
    String id = delivery.id();
    long seconds = System.currentTimeMillis() / 1000;
    header("webhook-id").append(id);
    header("webhook-timestamp").append(seconds);
    if (signer.signs()) {
      header("webhook-signature").append(signer.sign(id, seconds, body));
    }
    header("x-timer-id").append(oneLine(delivery.timerId()));
    header("x-timer-attempt").append(delivery.attempt());
    header("x-timer-due").append(delivery.due().toEpochMilli());
  }

  private void unlessOwn(Map<String, String> own, String name, @Nullable String value) {
    if (value != null
        && (own.isEmpty() || own.keySet().stream().noneMatch(name::equalsIgnoreCase))) {
      header(name).append(oneLine(value));
    }
  }

  private StringBuilder header(String name) {
    return head.append("\r\n").append(name).append(": ");
  }

  /** However a value got into storage, it must not start a header of its own. */
  private static String oneLine(String value) {
    return value.indexOf('\n') < 0 && value.indexOf('\r') < 0 ? value : Endpoint.escape(value);
  }

  private static String contentType(Payload payload) {
    return payload.kind() == Payload.Kind.JSON
        ? "application/json; charset=utf-8"
        : "application/x-www-form-urlencoded";
  }

  private static @Nullable String basicAuthorization(@Nullable String userInfo) {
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
