package dev.belfry.node.embed;

import dev.belfry.Retry;
import dev.belfry.TimerRequest;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.text.Times;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.cron.CronText;
import dev.belfry.timer.json.RuleSettings;
import dev.belfry.timer.json.TimerReader;
import java.time.DateTimeException;
import java.time.Duration;

/** Turns an application's request into the form that a request over HTTP takes. */
final class TimerSpecMapper {
  private final TimerReader reader;
  private final RetryPolicy defaultRetry;

  TimerSpecMapper(RuleSettings settings) {
    this.reader = new TimerReader(settings);
    this.defaultRetry = settings.retry();
  }

  TimerSpec of(TimerRequest request) {
    Payload data = request.data();
    try {
      return new TimerSpec(
          when(request),
          inMillis(reader.readExtras(request.callback())),
          // Listings and transports splice these bytes into JSON of their own.
          data.kind() == Payload.Kind.JSON ? reader.readData("data", data.asString()) : data,
          request.tags(),
          request.retry().map(TimerSpecMapper::policy).orElse(defaultRetry),
          options(request));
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
    if (request.interval().isPresent()) {
      return new TimerSpec.Every(ceilMillis(request.interval().get()));
    }
    String written = request.cron().orElseThrow();
    CronText cron = CronText.read(written, request.timezone().orElseThrow(), unheard -> {});
    Long interval = cron.intervalMillis();
    return interval == null
        ? new TimerSpec.Recurring(cron.expression(), cron.zone().getId())
        : new TimerSpec.Every(interval);
  }

  private TimerSpec.Options options(TimerRequest request) {
    int count = request.count().orElse(1);
    long expiresMillis = request.expires().map(TimerSpecMapper::ceilMillis).orElse(1L);
    if (count < 1 || expiresMillis < 1) {
      throw new IllegalArgumentException(
          count < 1 ? "count must be at least 1" : "expires must be at least 1 ms");
    }
    return new TimerSpec.Options(
        new TimerSpec.Bounds(
            request.start().map(Times::ceilMillis).orElse(null),
            request.until().map(Times::ceilMillis).orElse(null),
            request.count().isPresent() ? count : 0),
        request.jitter().map(TimerSpecMapper::ceilMillis).orElse(0L),
        request.expires().isPresent() ? expiresMillis : 0,
        request
            .onFailure()
            .map(
                callback ->
                    new TimerSpec.OnFailure(inMillis(reader.readExtras(callback)), defaultRetry))
            .orElse(null));
  }

  /** A spec must equal its stored form, or a repeated request would seem a different one. */
  private static Callback inMillis(Callback callback) {
    return callback
        .timeout()
        .map(timeout -> callback.withTimeout(Duration.ofMillis(ceilMillis(timeout))))
        .orElse(callback);
  }

  private static RetryPolicy policy(Retry retry) {
    return new RetryPolicy(
        retry.attempts(), ceilMillis(retry.initial()), retry.factor(), ceilMillis(retry.max()));
  }

  private static long ceilMillis(Duration duration) {
    return duration.plusNanos(999_999).toMillis();
  }
}
