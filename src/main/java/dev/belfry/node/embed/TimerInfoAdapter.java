package dev.belfry.node.embed;

import dev.belfry.Retry;
import dev.belfry.TimerInfo;
import dev.belfry.TimerRequest;
import dev.belfry.timer.Attempt;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Optional;

/** A stored timer, as an application sees it. */
record TimerInfoAdapter(Timer timer) implements TimerInfo {
  @Override
  public String id() {
    return timer.id();
  }

  @Override
  public State state() {
    return State.valueOf(timer.state().name());
  }

  @Override
  public boolean paused() {
    return timer.paused();
  }

  @Override
  public TimerRequest request() {
    TimerSpec spec = timer.spec();
    RetryPolicy retry = spec.retry();
    return withOptions(schedule(spec), spec.options())
        .withData(spec.payload())
        .withTags(spec.tags())
        .withRetry(
            Retry.backoff(
                retry.attempts(),
                Duration.ofMillis(retry.initialMillis()),
                retry.factor(),
                Duration.ofMillis(retry.maxMillis())));
  }

  @Override
  public Instant created() {
    return Instant.ofEpochMilli(timer.createdMillis());
  }

  @Override
  public Instant due() {
    return Instant.ofEpochMilli(timer.firing().dueMillis());
  }

  @Override
  public int attempts() {
    return timer.firing().attempts();
  }

  @Override
  public Optional<String> lastError() {
    return Optional.ofNullable(timer.lastError());
  }

  @Override
  public Optional<String> lastResponse() {
    return timer.history().stream()
        .reduce((earlier, later) -> later)
        .filter(Attempt::hasResponse)
        .map(Attempt::response);
  }

  @Override
  public String toString() {
    return "Timer[" + id() + ", " + state() + ", due " + due() + "]";
  }

  private static TimerRequest schedule(TimerSpec spec) {
    if (spec.when() instanceof TimerSpec.After after) {
      return TimerRequest.after(Duration.ofMillis(after.timeoutMillis()), spec.callback());
    }
    if (spec.when() instanceof TimerSpec.At at) {
      return TimerRequest.at(Instant.ofEpochMilli(at.epochMillis()), spec.callback());
    }
    if (spec.when() instanceof TimerSpec.Every every) {
      return TimerRequest.every(Duration.ofMillis(every.intervalMillis()), spec.callback());
    }
    TimerSpec.Recurring series = (TimerSpec.Recurring) spec.when();
    return TimerRequest.recurring(series.cron(), ZoneId.of(series.timezone()), spec.callback());
  }

  private static TimerRequest withOptions(TimerRequest plain, TimerSpec.Options options) {
    TimerSpec.Bounds bounds = options.bounds();
    TimerRequest request = plain;
    if (bounds.startMillis() != null) {
      request = request.withStart(Instant.ofEpochMilli(bounds.startMillis()));
    }
    if (bounds.untilMillis() != null) {
      request = request.withUntil(Instant.ofEpochMilli(bounds.untilMillis()));
    }
    if (bounds.count() > 0) {
      request = request.withCount(Math.toIntExact(bounds.count()));
    }
    if (options.jitterMillis() > 0) {
      request = request.withJitter(Duration.ofMillis(options.jitterMillis()));
    }
    if (options.expiresMillis() > 0) {
      request = request.withExpires(Duration.ofMillis(options.expiresMillis()));
    }
    return options.onFailure() == null
        ? request
        : request.withOnFailure(options.onFailure().callback());
  }
}
