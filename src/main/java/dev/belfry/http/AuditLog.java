package dev.belfry.http;

import com.google.common.hash.Hashing;
import dev.belfry.logging.Loggers;
import io.vertx.core.Future;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.spi.LoggingEventBuilder;

/**
 * Logs who asked for each change that bears on many timers. A request gets one line before it takes
 * effect, so that a crash cannot hide it, and one with its answer.
 */
final class AuditLog {
  private static final Logger LOG = Loggers.of(AuditLog.class);

  private AuditLog() {}

  /**
   * Does the work between the two lines.
   *
   * @param action a fixed word to search for, such as {@code cancel}
   * @param subject what it applies to, which may be the caller's own text
   */
  static <T> Future<T> record(
      Exchange exchange,
      String action,
      String subject,
      Supplier<Future<T>> work,
      Function<T, String> outcome) {
    line(exchange, action, subject).log("Asked to {}", action);
    return Future.succeededFuture()
        .compose(none -> work.get())
        .andThen(
            (result, failure) -> {
              LoggingEventBuilder line = line(exchange, action, subject);
              if (failure == null) {
                line.log("Finished the request to {}: {}", action, outcome.apply(result));
              } else {
                line.log(
                    "Did not finish the request to {}: {}", action, HttpError.of(failure).reason());
              }
            });
  }

  private static LoggingEventBuilder line(Exchange exchange, String action, String subject) {
    return LOG.atInfo()
        .addKeyValue("audit", action)
        .addKeyValue("subject", Exchange.shorten(subject))
        .addKeyValue("token", fingerprint(exchange.token()))
        .addKeyValue("client", String.valueOf(exchange.request().remoteAddress()));
  }

  /** Returns the query with its escapes undone, so that a search for a destination finds it. */
  static String query(Exchange exchange) {
    return exchange.request().params(true).entries().stream()
        .map(each -> each.getKey() + "=" + each.getValue())
        .collect(Collectors.joining(" "));
  }

  /** The start of its SHA-256: enough to tell tokens apart, and no help in finding a random one. */
  private static String fingerprint(byte @Nullable [] token) {
    return token == null ? "none" : Hashing.sha256().hashBytes(token).toString().substring(0, 8);
  }
}
