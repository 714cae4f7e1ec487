package dev.belfry.timer;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.codec.TaggedFields;
import dev.belfry.spi.Callback;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The tagged fields of a stored timer. Each is written only if it differs from its default. */
final class OptionalFields {
  private static final int START = 1;
  private static final int UNTIL = 2;
  private static final int COUNT = 3;
  private static final int JITTER = 4;
  private static final int EXPIRES = 5;
  private static final int CALL_TIMEOUT = 6;
  private static final int ON_FAILURE = 7;
  private static final int PAUSED = 8;
  private static final int EXPIRED = 9;
  private static final int PAST_OCCURRENCES = 10;
  private static final int RESUMED = 11;
  private static final int RESPONSES = 12;
  private static final int EXTRAS = 16;
  private static final int ON_FAILURE_EXTRAS = 17;

  /**
   * Tags up to this one belong to this release. Later ones are kept unread, for a later release.
   */
  static final int LAST_TAG = 19;

  private OptionalFields() {}

  /** Returns a timer's fields, with those that it keeps for a later release. */
  static TaggedFields of(Timer timer) {
    TaggedFields fields = timer.unknownFields();
    TimerSpec.Options options = timer.spec().options();
    fields = time(fields, START, options.bounds().startMillis());
    fields = time(fields, UNTIL, options.bounds().untilMillis());
    fields = number(fields, COUNT, options.bounds().count());
    fields = number(fields, JITTER, options.jitterMillis());
    fields = number(fields, EXPIRES, options.expiresMillis());
    fields = number(fields, CALL_TIMEOUT, timeoutMillis(timer.spec().callback()));
    TimerSpec.OnFailure onFailure = options.onFailure();
    if (onFailure != null) {
      fields = fields.with(ON_FAILURE, out -> write(out, onFailure));
      fields = extras(fields, ON_FAILURE_EXTRAS, onFailure.callback());
    }
    fields = extras(fields, EXTRAS, timer.spec().callback());
    if (timer.history().stream().anyMatch(Attempt::hasResponse)) {
      fields = fields.with(RESPONSES, out -> writeResponses(out, timer.history()));
    }
    Timer.Status status = timer.status();
    fields = number(fields, PAUSED, status.paused() ? 1 : 0);
    fields = number(fields, EXPIRED, status.expired() ? 1 : 0);
    fields = number(fields, PAST_OCCURRENCES, status.pastOccurrences());
    return number(fields, RESUMED, status.resumedMillis());
  }

  /** Adds to what the untagged part of a timer says of its request. */
  static TimerSpec spec(TimerSpec plain, TaggedFields fields) {
    if (fields.isEmpty()) {
      return plain;
    }
    var bounds =
        new TimerSpec.Bounds(
            fields.find(START, In::number), fields.find(UNTIL, In::number), number(fields, COUNT));
    TimerSpec.OnFailure onFailure = fields.find(ON_FAILURE, in -> onFailure(in, fields));
    return plain
        .withCallback(
            withTimeout(withExtras(plain.callback(), fields, EXTRAS), number(fields, CALL_TIMEOUT)))
        .withOptions(
            new TimerSpec.Options(
                bounds, number(fields, JITTER), number(fields, EXPIRES), onFailure));
  }

  static Timer.Status status(TaggedFields fields) {
    return fields.isEmpty()
        ? Timer.Status.NONE
        : new Timer.Status(
            number(fields, PAUSED) != 0,
            number(fields, EXPIRED) != 0,
            number(fields, PAST_OCCURRENCES),
            number(fields, RESUMED));
  }

  /** Adds the receiver's answers to the attempts that the untagged part lists. */
  static List<Attempt> history(List<Attempt> plain, TaggedFields fields) {
    return fields.isEmpty() ? plain : fields.get(RESPONSES, in -> readResponses(in, plain), plain);
  }

  /** A receiver that is down mostly repeats itself, and a repeated answer takes one byte. */
  private static void writeResponses(Out out, List<Attempt> history) {
    String previous = "";
    for (Attempt attempt : history) {
      boolean differs = !attempt.response().equals(previous);
      out.flag(differs);
      if (differs) {
        previous = attempt.response();
        out.text(previous);
      }
    }
  }

  private static List<Attempt> readResponses(In in, List<Attempt> plain) {
    List<Attempt> history = new ArrayList<>();
    String response = "";
    for (Attempt each : plain) {
      response = in.flag() ? in.text() : response;
      history.add(
          new Attempt(
              each.startedMillis(), each.durationMillis(), each.status(), each.error(), response));
    }
    return history;
  }

  private static void write(Out out, TimerSpec.OnFailure onFailure) {
    TimerCodec.write(out, onFailure.callback());
    TimerCodec.write(out.number(timeoutMillis(onFailure.callback())), onFailure.retry());
  }

  private static TimerSpec.OnFailure onFailure(In in, TaggedFields fields) {
    return new TimerSpec.OnFailure(
        withTimeout(withExtras(TimerCodec.callback(in), fields, ON_FAILURE_EXTRAS), in.number()),
        TimerCodec.retry(in));
  }

  private static TaggedFields extras(TaggedFields fields, int tag, Callback callback) {
    return callback.extras().isEmpty()
        ? fields
        : fields.with(
            tag,
            out ->
                out.list(
                    callback.extras().entrySet(),
                    (o, extra) -> o.text(extra.getKey()).text(extra.getValue())));
  }

  private static Callback withExtras(Callback callback, TaggedFields fields, int tag) {
    Map<String, String> extras = new LinkedHashMap<>();
    List<Map.Entry<String, String>> entries =
        fields.get(tag, in -> in.list(i -> Map.entry(i.text(), i.text())), List.of());
    entries.forEach(extra -> extras.put(extra.getKey(), extra.getValue()));
    return extras.isEmpty() ? callback : callback.withExtras(extras);
  }

  private static long timeoutMillis(Callback callback) {
    return callback.timeout().orElse(Duration.ZERO).toMillis();
  }

  private static Callback withTimeout(Callback callback, long millis) {
    return millis == 0 ? callback : callback.withTimeout(Duration.ofMillis(millis));
  }

  private static TaggedFields number(TaggedFields fields, int tag, long value) {
    return value == 0 ? fields : fields.with(tag, out -> out.number(value));
  }

  private static long number(TaggedFields fields, int tag) {
    return fields.get(tag, In::number, 0L);
  }

  private static TaggedFields time(TaggedFields fields, int tag, @Nullable Long millis) {
    return millis == null ? fields : fields.with(tag, out -> out.number(millis));
  }
}
