package dev.belfry.timer;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.wire.FormatException;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/** A timer as bytes, in storage and between nodes. Its id is kept apart, in the key. */
public final class TimerCodec {
  private static final int VERSION = 1;
  private static final List<Payload.Kind> KINDS =
      List.of(Payload.Kind.NONE, Payload.Kind.TEXT, Payload.Kind.JSON);

  /** Format 1 writes this policy as one byte. It is frozen here, whatever the defaults become. */
  private static final RetryPolicy USUAL_RETRY = new RetryPolicy(12, 1_000, 3, 36_000_000);

  private TimerCodec() {}

  /** Returns roughly how many bytes a timer takes, without encoding it. */
  public static int weight(Timer timer) {
    Callback callback = timer.spec().callback();
    int weight = 128 + timer.spec().payload().size() + callback.uri().length();
    if (!callback.headers().isEmpty()) {
      for (Map.Entry<String, String> header : callback.headers().entrySet()) {
        weight += header.getKey().length() + header.getValue().length();
      }
    }
    return weight;
  }

  public static byte[] encode(Timer timer) {
    Timer.Firing firing = timer.firing();
    Out out = new Out(weight(timer)).u8(VERSION).u8(timer.state().code());
    out.number(timer.timeMillis()).number(timer.createdMillis()).number(timer.totalAttempts());
    write(out, firing.deliveryId()).number(firing.dueMillis()).number(firing.attempts());
    out.number(firing.startedMillis()).number(firing.epoch()).text(timer.traceparent());
    out.list(timer.history(), TimerCodec::write);
    write(out, timer.spec());
    return out.toArray();
  }

  public static Timer decode(String id, byte[] bytes) {
    In in = new In(bytes).version(VERSION, "a timer");
    State state = State.of(in.u8());
    long time = in.number();
    long created = in.number();
    long total = in.number();
    var firing = new Timer.Firing(uuid(in), in.number(), in.count(), in.number(), in.number());
    String traceparent = in.text();
    List<Attempt> history =
        in.list(i -> new Attempt(i.number(), i.number(), (int) i.number(), i.text()));
    return new Timer(
        id, spec(in, bytes), created, traceparent, state, firing, time, total, history);
  }

  public static Out write(Out out, UUID uuid) {
    return out.fixed(uuid.getMostSignificantBits()).fixed(uuid.getLeastSignificantBits());
  }

  private static void write(Out out, Attempt attempt) {
    out.number(attempt.startedMillis()).number(attempt.durationMillis());
    out.number(attempt.status()).text(attempt.error());
  }

  private static void write(Out out, TimerSpec spec) {
    if (spec.when() instanceof TimerSpec.After after) {
      Long created = after.createdMillis();
      out.u8(created == null ? 'a' : 'c').number(after.timeoutMillis());
      if (created != null) {
        out.number(created);
      }
    } else if (spec.when() instanceof TimerSpec.At at) {
      out.u8('t').number(at.epochMillis());
    } else if (spec.when() instanceof TimerSpec.Recurring recurring) {
      out.u8('r').text(recurring.cron()).text(recurring.timezone());
    }
    Callback callback = spec.callback();
    out.text(callback.transport()).text(callback.method()).text(callback.uri());
    out.list(callback.headers().entrySet(), (o, h) -> o.text(h.getKey()).text(h.getValue()));
    out.u8(KINDS.indexOf(spec.payload().kind())).bytes(spec.payload().bytes());
    out.list(spec.tags(), Out::text);
    RetryPolicy retry = spec.retry();
    boolean usual = retry.equals(USUAL_RETRY);
    out.flag(usual);
    if (!usual) {
      out.number(retry.attempts()).number(retry.initialMillis());
      out.fixed(Double.doubleToLongBits(retry.factor())).number(retry.maxMillis());
    }
  }

  public static UUID uuid(In in) {
    return new UUID(in.fixed(), in.fixed());
  }

  private static TimerSpec spec(In in, byte[] bytes) {
    TimerSpec.When when =
        switch (in.u8()) {
          case 'a' -> new TimerSpec.After(in.number(), null);
          case 'c' -> new TimerSpec.After(in.number(), in.number());
          case 't' -> new TimerSpec.At(in.number());
          case 'r' -> new TimerSpec.Recurring(in.text(), in.text());
          default -> throw new FormatException("a timer has an unknown kind of schedule");
        };
    Callback callback = Callback.of(in.text(), in.text(), in.text());
    int headerCount = in.count();
    if (headerCount > 0) {
      Map<String, String> headers = new LinkedHashMap<>();
      for (int i = 0; i < headerCount; i++) {
        headers.put(in.text(), in.text());
      }
      callback = callback.withHeaders(headers);
    }
    Payload.Kind kind = KINDS.get(in.u8());
    int length = in.count();
    Payload payload = Payload.of(kind, bytes, in.skip(length), length);
    List<String> tags = in.list(In::text);
    RetryPolicy retry =
        in.flag()
            ? USUAL_RETRY
            : new RetryPolicy(
                in.count(), in.number(), Double.longBitsToDouble(in.fixed()), in.number());
    return new TimerSpec(when, callback, payload, tags, retry);
  }
}
