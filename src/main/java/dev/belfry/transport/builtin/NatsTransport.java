package dev.belfry.transport.builtin;

import com.google.common.base.CharMatcher;
import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportContext;
import dev.belfry.timer.uri.CallbackUri;
import dev.belfry.transport.net.AvailabilityAware;
import dev.belfry.transport.net.ErrorText;
import io.vertx.core.Future;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The {@code nats} transport: publishes the data on the subject that the URI is. Where a stream
 * covers the subject, delivered means stored. Elsewhere it means that someone was subscribed.
 */
public final class NatsTransport implements Transport, AvailabilityAware {
  /** NATS's own subjects, such as {@code $JS} and {@code _INBOX}; Belfry's; and its events'. */
  private static final List<String> RESERVED = List.of("$", "_", "belfry.", "skyring:");

  /** A server drops the connection, which the cluster shares, over a line of 4 KiB. */
  private static final int MAX_SUBJECT_LENGTH = 1024;

  private static final CharMatcher VISIBLE = CharMatcher.inRange('!', '~');
  private static final CharMatcher IN_SUBJECT = VISIBLE.and(CharMatcher.noneOf("*>"));
  private static final CharMatcher IN_NAME = VISIBLE.and(CharMatcher.isNot(':'));
  private static final CharMatcher IN_VALUE = CharMatcher.inRange(' ', '~');

  private final Nats nats;
  private final Cache<String, Future<Boolean>> streamed =
      CacheBuilder.newBuilder().maximumSize(1024).expireAfterWrite(Duration.ofSeconds(1)).build();
  private long timeoutMillis;

  public NatsTransport(Nats nats) {
    this.nats = nats;
  }

  @Override
  public Future<?> start(TransportContext context) {
    // A delivery is two round trips at most.
    timeoutMillis = context.timeout().toMillis() / 2;
    return Future.succeededFuture();
  }

  @Override
  public @Nullable String unavailableReason() {
    return nats.connected() ? null : "NATS is unreachable";
  }

  @Override
  public Future<?> check(Callback callback) {
    String refusal = refusal(callback);
    return refusal == null
        ? Future.succeededFuture()
        : Future.failedFuture(new IllegalArgumentException(refusal));
  }

  @Override
  public Future<Outcome> deliver(Delivery delivery) {
    // Not every timer has passed a check on this node, and this rule has no exceptions.
    String refusal = refusal(delivery.callback());
    if (refusal != null) {
      return Future.succeededFuture(Outcome.giveUp(refusal));
    }
    String subject = delivery.callback().uri();
    Map<String, String> headers = headers(delivery);
    byte[] body = delivery.payload().bytes();
    long storeMillis = delivery.callback().timeout().map(Duration::toMillis).orElse(timeoutMillis);
    return streamed
        .asMap()
        .computeIfAbsent(subject, this::hasStream)
        .compose(
            stream ->
                stream
                    ? store(subject, headers, body, storeMillis)
                    : announce(subject, headers, body))
        .map(Outcome.delivered())
        .otherwise(NatsTransport::failed);
  }

  private Future<Boolean> hasStream(String subject) {
    return nats.jetStream()
        .call("STREAM.NAMES", JsonObject.of("subject", subject), timeoutMillis)
        .map(answer -> answer.getValue("streams") instanceof JsonArray names && !names.isEmpty());
  }

  private Future<Void> store(
      String subject, Map<String, String> headers, byte[] body, long withinMillis) {
    return nats.jetStream().append(subject, headers, body, withinMillis).mapEmpty();
  }

  /**
   * Subscribers need not reply. If there are none, the server says so, and it does that before it
   * confirms the flush that follows.
   */
  private Future<Void> announce(String subject, Map<String, String> headers, byte[] body) {
    Future<?> reply = nats.request(subject, headers, body, timeoutMillis);
    return nats.flush(timeoutMillis)
        .compose(
            flushed ->
                reply.failed() && !NatsException.is(reply.cause(), NatsException.Kind.TIMEOUT)
                    ? Future.failedFuture(reply.cause())
                    : Future.succeededFuture());
  }

  private static Outcome failed(Throwable failure) {
    return NatsException.is(failure, NatsException.Kind.INVALID)
        ? Outcome.giveUp(ErrorText.of(failure))
        : Outcome.retry(ErrorText.of(failure));
  }

  private static Map<String, String> headers(Delivery delivery) {
    Map<String, String> headers = new LinkedHashMap<>(delivery.callback().headers());
    String timerId = delivery.timerId();
    headers.put("Nats-Msg-Id", delivery.id());
    headers.put(
        "x-timer-id", IN_VALUE.matchesAllOf(timerId) ? timerId : CallbackUri.escape(timerId));
    headers.put("x-timer-attempt", Integer.toString(delivery.attempt()));
    headers.put("x-timer-due", Long.toString(delivery.due().toEpochMilli()));
    delivery.traceparent().ifPresent(trace -> headers.putIfAbsent("traceparent", trace));
    return headers;
  }

  private static @Nullable String refusal(Callback callback) {
    String subject = callback.uri();
    if (!isSubject(subject)) {
      return "callback.uri must be a NATS subject such as orders.expired: up to %d ASCII characters"
              .formatted(MAX_SUBJECT_LENGTH)
          + " with no scheme, space, wildcard or empty part";
    }
    for (String prefix : RESERVED) {
      if (startsWithIgnoringCase(subject, prefix)) {
        return "callback.uri cannot start with \"" + prefix + "\": those subjects are reserved";
      }
    }
    for (Map.Entry<String, String> header : callback.headers().entrySet()) {
      String name = header.getKey();
      if (name.isEmpty()
          || !IN_NAME.matchesAllOf(name)
          || !IN_VALUE.matchesAllOf(header.getValue())) {
        return "callback.headers must be printable ASCII for NATS";
      }
      // Nats-Rollup, for one, would erase a stream.
      if (startsWithIgnoringCase(name, "Nats-")) {
        return "callback.headers cannot set " + name + ": Nats- headers are orders to the server";
      }
    }
    return null;
  }

  private static boolean isSubject(String text) {
    return text.length() <= MAX_SUBJECT_LENGTH
        && IN_SUBJECT.matchesAllOf(text)
        && !text.contains("://")
        && !("." + text + ".").contains("..");
  }

  private static boolean startsWithIgnoringCase(String text, String prefix) {
    return text.regionMatches(true, 0, prefix, 0, prefix.length());
  }
}
