package dev.belfry.timer;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a client asked for, already validated. Two requests are "the same body" when their specs are
 * equal, so nothing here depends on when a request arrived.
 *
 * @param retry the request's own retry keys laid over the node's defaults
 */
public record TimerSpec(
    When when, Callback callback, Payload payload, List<String> tags, RetryPolicy retry) {

  /** The schedule as it was asked for. */
  public sealed interface When {}

  /** A countdown, from the client's {@code created} if it gave one. */
  public record After(long timeoutMillis, @Nullable Long createdMillis) implements When {}

  /** A fixed time. */
  public record At(long epochMillis) implements When {}

  /** A cron expression in an IANA zone. */
  public record Recurring(String cron, String timezone) implements When {}
}
