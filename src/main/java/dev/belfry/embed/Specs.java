package dev.belfry.embed;

import dev.belfry.Retry;
import dev.belfry.TimerRequest;
import dev.belfry.request.RuleSettings;
import dev.belfry.request.TimerReader;
import dev.belfry.schedule.Times;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.TimerSpec;
import java.time.DateTimeException;
import java.time.Duration;

/** Turns an application's request into the form that a request over HTTP takes. */
final class Specs {
  private final TimerReader reader;
  private final RetryPolicy defaultRetry;

  Specs(RuleSettings settings) {
    this.reader = new TimerReader(settings);
    this.defaultRetry = settings.retry();
  }

  TimerSpec of(TimerRequest request) {
    Payload data = request.data();
    try {
      return new TimerSpec(
          when(request),
          request.callback(),
          // Listings and transports splice these bytes into JSON of their own.
          data.kind() == Payload.Kind.JSON ? reader.readObject("data", data.asString()) : data,
          request.tags(),
          request.retry().map(Specs::policy).orElse(defaultRetry));
    } catch (ArithmeticException | DateTimeException e) {
      throw new IllegalArgumentException("a time or duration is far out of range: " + request, e);
    }
  }

  private static TimerSpec.When when(TimerRequest request) {
    if (request.timeout().isPresent()) {
      return new TimerSpec.After(ceilMillis(request.timeout().get()), null);
    }
    if (request.time().isPresent()) {
      return new TimerSpec.At(Times.ceilMillis(request.time().get()));
    }
    return new TimerSpec.Recurring(
        request.cron().orElseThrow(), request.timezone().orElseThrow().getId());
  }

  private static RetryPolicy policy(Retry retry) {
    return new RetryPolicy(
        retry.attempts(), ceilMillis(retry.initial()), retry.factor(), ceilMillis(retry.max()));
  }

  private static long ceilMillis(Duration duration) {
    return duration.plusNanos(999_999).toMillis();
  }
}
