package dev.belfry.timer;

import com.google.common.hash.Hashing;
import dev.belfry.codec.Feature;
import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.codec.TaggedFields;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * A timer as bytes, in storage and between nodes. Its id is kept apart, in the key. Format 2 is
 * format 1 followed by {@link TaggedFields}, and a timer that needs none of it is written in format
 * 1.
 */
public final class TimerCodec {

  private static final List<Payload.Kind> KINDS =
      List.of(Payload.Kind.NONE, Payload.Kind.TEXT, Payload.Kind.JSON);

  /** Format 1 writes this policy as one byte. It is frozen here, whatever the defaults become. */
  private static final RetryPolicy USUAL_RETRY = new RetryPolicy(12, 1_000, 3, 36_000_000);

  private static final int ATTEMPT_BYTES = 16;
  private static final int ROOM_TO_FAIL_BYTES = 96;

  private TimerCodec() {}

  /**
   * Returns roughly how many bytes a timer takes when stored, without encoding it. A partition's
   * stored count of bytes adds these up on nodes of every release, so its values must never change.
   * For memory, see {@link Footprint}.
   */
  public static int weight(Timer timer) {
    TimerSpec spec = timer.spec();
    TimerSpec.OnFailure onFailure = spec.options().onFailure();
    return 128
        + responseWeight(timer.history())
        + spec.payload().size()
        + weight(spec.callback())
        + (onFailure == null ? 0 : weight(onFailure.callback()));
  }

  /**
   * Returns roughly what {@link #weight} leaves out, besides the tags. Room for one failed attempt
   * is counted from the start, since a timer that has been accepted must be able to fail.
   */
  public static int weightLeftOut(Timer timer) {
    Callback callback = timer.spec().callback();
    int attempts = 0;
    for (int i = 0; i < timer.history().size(); i++) {
      Attempt attempt = timer.history().get(i);
      attempts +=
          ATTEMPT_BYTES
              + attempt.error().length()
              + beyondAscii(attempt.error())
              + beyondAscii(attempt.response());
    }
    return Math.max(attempts, ROOM_TO_FAIL_BYTES)
        + timer.traceparent().length()
        + (timer.spec().when() instanceof TimerSpec.Recurring series ? series.cron().length() : 0)
        + callback.transport().length()
        + callback.method().length()
        + beyondAscii(callback.uri())
        + 2 * callback.headers().size();
  }

  /** Returns at most how many more bytes than characters a text has in UTF-8. */
  private static int beyondAscii(String text) {
    int more = 0;
    for (int i = 0; i < text.length(); i++) {
      more += text.charAt(i) < 0x80 ? 0 : 2;
    }
    return more;
  }

  private static int responseWeight(List<Attempt> history) {
    int weight = 0;
    for (int i = 0; i < history.size(); i++) {
      String response = history.get(i).response();
      weight += i > 0 && response.equals(history.get(i - 1).response()) ? 0 : response.length();
    }
    return weight;
  }

  private static int weight(Callback callback) {
    return callback.uri().length() + weight(callback.headers()) + weight(callback.extras());
  }

  private static int weight(Map<String, String> pairs) {
    int weight = 0;
    if (!pairs.isEmpty()) {
      for (Map.Entry<String, String> pair : pairs.entrySet()) {
        weight += pair.getKey().length() + pair.getValue().length();
      }
    }
    return weight;
  }

  /** Returns a hash of all that a client can edit in a timer, which firing does not change. */
  public static long fingerprint(Timer timer) {
    var firing = Timer.Firing.untried(new UUID(0, 0), 0);
    var bare = new Timer("", timer.spec(), 0, "", State.PENDING, firing, 0, 0, List.of());
    byte[] bytes = encode(bare.withStatus(Timer.Status.NONE.withPaused(timer.paused())));
    return Hashing.farmHashFingerprint64().hashBytes(bytes).asLong();
  }

  public static byte[] encode(Timer timer) {
    Timer.Firing firing = timer.firing();
    Feature needs = timer.needs();
    Out out = new Out(weight(timer)).u8(needs.format()).u8(timer.state().code());
    out.number(timer.timeMillis()).number(timer.createdMillis()).number(timer.totalAttempts());
    write(out, firing.deliveryId()).number(firing.dueMillis()).number(firing.attempts());
    out.number(firing.startedMillis()).number(firing.epoch()).text(timer.traceparent());
    out.list(timer.history(), TimerCodec::write);
    write(out, timer.spec());
    return (needs == Feature.BASE ? out : OptionalFields.of(timer).write(out)).toArray();
  }

  public static Timer decode(String id, byte[] bytes) {
    In in = new In(bytes).version(Feature.NEWEST_FORMAT, "a timer");
    State state = State.of(in.u8());
    long time = in.number();
    long created = in.number();
    long total = in.number();
    var firing = new Timer.Firing(uuid(in), in.number(), in.count(), in.number(), in.number());
    String traceparent = in.text();
    List<Attempt> history =
        in.list(i -> new Attempt(i.number(), i.number(), (int) i.number(), i.text()));
    TimerSpec spec = spec(in, bytes);
    TaggedFields fields = TaggedFields.read(in);
    return new Timer(
        id,
        OptionalFields.spec(spec, fields),
        created,
        traceparent,
        state,
        firing,
        time,
        total,
        OptionalFields.history(history, fields),
        OptionalFields.status(fields),
        fields.after(OptionalFields.LAST_TAG));
  }

  /** Writes a timer for a message, where no key holds its id. */
  public static Out writeWithId(Out out, Timer timer) {
    return out.text(timer.id()).bytes(encode(timer));
  }

  public static Timer readWithId(In in) {
    return decode(in.text(), in.bytes());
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
    } else if (spec.when() instanceof TimerSpec.Every every) {
      out.u8('e').number(every.intervalMillis());
    }
    write(out, spec.callback());
    out.u8(KINDS.indexOf(spec.payload().kind())).bytes(spec.payload().bytes());
    out.list(spec.tags(), Out::text);
    write(out, spec.retry());
  }

  static void write(Out out, Callback callback) {
    out.text(callback.transport()).text(callback.method()).text(callback.uri());
    out.list(callback.headers().entrySet(), (o, h) -> o.text(h.getKey()).text(h.getValue()));
  }

  static void write(Out out, RetryPolicy retry) {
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
          case 'e' -> new TimerSpec.Every(in.number());
          default -> throw new FormatException("a timer has an unknown kind of schedule");
        };
    Callback callback = callback(in);
    Payload.Kind kind = KINDS.get(in.u8());
    int length = in.count();
    Payload payload = Payload.of(kind, bytes, in.skip(length), length);
    List<String> tags = in.list(In::text);
    return new TimerSpec(when, callback, payload, tags, retry(in));
  }

  static Callback callback(In in) {
    Callback callback = Callback.of(in.text(), in.text(), in.text());
    int headerCount = in.count();
    if (headerCount == 0) {
      return callback;
    }
    Map<String, String> headers = new LinkedHashMap<>();
    for (int i = 0; i < headerCount; i++) {
      headers.put(in.text(), in.text());
    }
    return callback.withHeaders(headers);
  }

  static RetryPolicy retry(In in) {
    return in.flag()
        ? USUAL_RETRY
        : new RetryPolicy(
            in.count(), in.number(), Double.longBitsToDouble(in.fixed()), in.number());
  }
}
