package dev.belfry.timer.command;

import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.spi.Outcome;
import java.time.Duration;

/** An attempt's outcome as bytes, for the report to a partition's owner. */
final class OutcomeCodec {
  private static final Duration LONGEST_DELAY = Duration.ofDays(100 * 366);

  private OutcomeCodec() {}

  static Out write(Out out, Outcome outcome) {
    Duration delay = outcome.delay().orElse(Duration.ZERO);
    Duration bounded = delay.compareTo(LONGEST_DELAY) > 0 ? LONGEST_DELAY : delay;
    char kind =
        switch (outcome.kind()) {
          case DELIVERED -> 'd';
          case RETRY -> 'r';
          case GIVE_UP -> 'g';
        };
    out.number(bounded.isNegative() ? 0 : bounded.toMillis());
    out.text(outcome.reason());
    // Format 1 has no response, so a capital letter says that one follows.
    return outcome.response().isEmpty()
        ? out.u8(kind).number(outcome.status())
        : out.u8(Character.toUpperCase(kind)).number(outcome.status()).text(outcome.response());
  }

  static Outcome read(In in) {
    Duration delay = Duration.ofMillis(in.number());
    String reason = in.text();
    int kind = in.u8();
    Outcome outcome =
        switch (kind) {
          case 'd' -> Outcome.delivered();
          case 'r', 'R' -> Outcome.retryAfter(delay, reason);
          case 'g', 'G' -> Outcome.giveUp(reason);
          default -> throw new FormatException("unknown kind of outcome");
        };
    outcome = outcome.withStatus((int) in.number());
    return Character.isUpperCase(kind) ? outcome.withResponse(in.text()) : outcome;
  }
}
