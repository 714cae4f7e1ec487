package dev.belfry.embed;

import dev.belfry.Retry;
import dev.belfry.TimerInfo;
import dev.belfry.TimerRequest;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Optional;

/** A stored timer, as an application sees it. */
record Snapshot(Timer timer) implements TimerInfo {
  @Override
  public String id() {
    return timer.id();
  }

  @Override
  public State state() {
    return State.valueOf(timer.state().name());
  }

  @Override
  public TimerRequest request() {
    TimerSpec spec = timer.spec();
    RetryPolicy retry = spec.retry();
    return schedule(spec)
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
    TimerSpec.Recurring series = (TimerSpec.Recurring) spec.when();
    return TimerRequest.recurring(series.cron(), ZoneId.of(series.timezone()), spec.callback());
  }
}
