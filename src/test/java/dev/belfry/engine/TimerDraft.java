package dev.belfry.engine;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Schedule;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.time.Duration;
import java.util.List;

/** Builds a timer with optional fields, as a node would on accepting it. */
final class TimerDraft {
  static final Callback FAILURES = Callback.of("http", "post", "http://failures/hook");

  private final TimerSpec.When when;
  private Callback callback = Callback.of("http", "post", "http://one/hook");
  private String data = "first";
  private RetryPolicy retry = new RetryPolicy(3, 1_000, 1, 1_000);
  private Long startMillis;
  private Long untilMillis;
  private long count;
  private long jitterMillis;
  private long expiresMillis;
  private TimerSpec.OnFailure onFailure;

  TimerDraft(TimerSpec.When when) {
    this.when = when;
  }

  static TimerDraft after(long millis) {
    return new TimerDraft(new TimerSpec.After(millis, null));
  }

  static TimerDraft every(long millis) {
    return new TimerDraft(new TimerSpec.Every(millis));
  }

  static TimerDraft cron(String expression) {
    return new TimerDraft(new TimerSpec.Recurring(expression, "UTC"));
  }

  TimerDraft start(long offsetMillis) {
    startMillis = LoneRig.START + offsetMillis;
    return this;
  }

  TimerDraft until(long offsetMillis) {
    untilMillis = LoneRig.START + offsetMillis;
    return this;
  }

  TimerDraft count(long most) {
    count = most;
    return this;
  }

  TimerDraft jitter(long millis) {
    jitterMillis = millis;
    return this;
  }

  TimerDraft expires(long millis) {
    expiresMillis = millis;
    return this;
  }

  TimerDraft data(String text) {
    data = text;
    return this;
  }

  TimerDraft attempts(int most) {
    retry = new RetryPolicy(most, 1_000, 1, 1_000);
    return this;
  }

  TimerDraft retryAfter(long millis) {
    retry = new RetryPolicy(3, millis, 1, millis);
    return this;
  }

  TimerDraft uri(String uri) {
    callback = Callback.of("http", "post", uri);
    return this;
  }

  TimerDraft callTimeout(long millis) {
    callback = callback.withTimeout(Duration.ofMillis(millis));
    return this;
  }

  TimerDraft onFailure() {
    onFailure = new TimerSpec.OnFailure(FAILURES, RetryPolicy.DEFAULT);
    return this;
  }

  Timer build(String id, long nowMillis) {
    var bounds = new TimerSpec.Bounds(startMillis, untilMillis, count);
    var options = new TimerSpec.Options(bounds, jitterMillis, expiresMillis, onFailure);
    var spec = new TimerSpec(when, callback, Payload.text(data), List.of("tag"), retry, options);
    return Timer.pending(
        id, spec, nowMillis, Schedule.firstDue(id, spec, nowMillis, nowMillis), "");
  }

  Reply create(LoneRig rig, String id) {
    return rig.create(build(id, rig.now));
  }

  Reply put(LoneRig rig, String id) {
    return rig.ask(id, new Command.Replace(build(id, rig.now)));
  }

  Reply upsert(LoneRig rig, String id) {
    return rig.ask(id, new Command.Upsert(build(id, rig.now)));
  }

  Reply patch(LoneRig rig, String id, boolean restart) {
    Timer old = rig.get(id);
    Timer edit = build(id, rig.now).withStatus(Timer.Status.NONE.withPaused(old.paused()));
    return rig.ask(id, new Command.Amend(edit, TimerCodec.fingerprint(old), restart));
  }
}
