package dev.belfry.timer.json;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonToken;
import dev.belfry.codec.Feature;
import dev.belfry.spi.Payload;
import dev.belfry.text.Times;
import dev.belfry.timer.Attempt;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * One timer in an export: all of it, unmasked, on one line. The version comes first, so that a
 * newer line is refused for that and not for some field that has changed. A line has version 1
 * unless its timer has a field that version 1.0 of Belfry would drop.
 */
public final class BackupLine {

  private static final int MAX_HISTORY = 100;
  private static final int MAX_ERROR_LENGTH = 2000;
  private static final long YEAR_10000_MILLIS = 253_402_300_800_000L;

  private static final FieldTable<BackupLine> TABLE =
      SpecFields.TABLE
          .<BackupLine>within(line -> line.spec)
          .original("version", (line, value) -> line.checkVersion(value))
          .original("id", (line, value) -> line.id = value.string())
          .original("state", (line, value) -> line.state = state(value.string()))
          .original("due", (line, value) -> line.dueMillis = time(value))
          .original("firstDue", (line, value) -> line.firstDueMillis = time(value))
          .original("finished", (line, value) -> line.finishedMillis = time(value))
          .original("accepted", (line, value) -> line.acceptedMillis = time(value))
          .original("created", (line, value) -> line.spec.setCreated(created(value)))
          .original("deliveryId", (line, value) -> line.deliveryId = uuid(value.string()))
          .original("traceparent", (line, value) -> line.traceparent = value.string())
          .original("dataText", (line, value) -> line.dataText = value.string())
          .original(
              "attempts",
              (line, value) -> line.attempts = Math.min(value.count(), RuleSettings.MAX_ATTEMPTS))
          .original("totalAttempts", (line, value) -> line.totalAttempts = value.count())
          .added(
              "occurrence", (line, value) -> line.pastOccurrences = Math.max(0, value.count() - 1))
          .added("expired", (line, value) -> line.expired = value.bool())
          .added("resumed", (line, value) -> line.resumedMillis = time(value))
          .original("history", BackupLine::readHistory);

  private static final FieldTable<AttemptFields> ATTEMPT =
      new FieldTable<AttemptFields>()
          .original("time", (attempt, value) -> attempt.startedMillis = time(value))
          .original("duration", (attempt, value) -> attempt.durationMillis = value.count())
          .original("status", (attempt, value) -> attempt.status = value.count())
          .original("error", (attempt, value) -> attempt.error = value.string())
          .added("response", (attempt, value) -> attempt.response = value.string());

  private final SpecFields spec;
  private boolean versioned;
  private @Nullable String id;
  private @Nullable State state;
  private @Nullable Long dueMillis;
  private @Nullable Long firstDueMillis;
  private @Nullable Long finishedMillis;
  private @Nullable Long acceptedMillis;
  private @Nullable UUID deliveryId;
  private @Nullable String traceparent;
  private @Nullable String dataText;
  private int attempts;
  private long totalAttempts;
  private long pastOccurrences;
  private boolean expired;
  private long resumedMillis;
  private final List<Attempt> history = new ArrayList<>();

  private static final class AttemptFields {
    long startedMillis;
    long durationMillis;
    int status;
    String error = "";
    String response = "";
  }

  private BackupLine(SpecFields spec) {
    this.spec = spec;
  }

  /** Writes a live or dead timer, without the line's end. One that is firing becomes pending. */
  public static void write(JsonGenerator json, Timer timer) throws IOException {
    TimerSpec spec = timer.spec();
    json.writeStartObject();
    json.writeNumberField("version", timer.needs().format());
    json.writeStringField("id", timer.id());
    json.writeStringField("state", (timer.state().live() ? State.PENDING : State.DEAD).label());
    TimerWriter.progress(json, timer, true);
    TimerWriter.time(json, "firstDue", timer.firing().dueMillis());
    TimerWriter.time(json, "accepted", timer.createdMillis());
    if (spec.when() instanceof TimerSpec.After after && after.createdMillis() != null) {
      json.writeNumberField("created", after.createdMillis());
    }
    if (timer.status().expired()) {
      json.writeBooleanField("expired", true);
    }
    if (timer.status().resumedMillis() != 0) {
      TimerWriter.time(json, "resumed", timer.status().resumedMillis());
    }
    if (!timer.traceparent().isEmpty()) {
      json.writeStringField("traceparent", timer.traceparent());
    }
    TimerWriter.request(json, spec, false);
    String object = spec.payload().kind() == Payload.Kind.JSON ? spec.payload().asString() : "";
    if (object.contains("\n") || object.contains("\r")) {
      // Its line breaks must survive, and may not break this line.
      json.writeStringField("dataText", object);
    } else {
      TimerWriter.data(json, spec.payload());
    }
    json.writeEndObject();
  }

  /** Reads a line, which must pass the rules for a stored timer. */
  public static <T> T read(
      String text, TimerReader reader, TimerRules rules, TimerReader.Acceptor<Timer, T> acceptor) {
    return reader.read(
        text,
        TABLE,
        () -> new BackupLine(new SpecFields(rules.settings().retry())),
        (line, pass) ->
            acceptor.accept(line.timer(reader, rules, pass.warnings()), pass.warnings()));
  }

  private Timer timer(TimerReader reader, TimerRules rules, Warnings warnings) {
    if (dataText != null) {
      spec.setPayload(reader.readData("dataText", dataText));
    }
    TimerSpec request = spec.spec(false, warnings);
    if (!versioned) {
      throw new IllegalArgumentException(
          "version is missing, so this is not from an export; POST /timers creates new timers");
    }
    return over(rules.restore(required(id, "id"), request, traceparent));
  }

  private Timer over(Timer fresh) {
    long due = required(dueMillis, "due");
    State kept = required(state, "state");
    Timer.Firing firing =
        new Timer.Firing(
            deliveryId == null ? fresh.firing().deliveryId() : deliveryId,
            firstDueMillis == null ? due : Math.min(firstDueMillis, due),
            attempts,
            0,
            0);
    return new Timer(
            fresh.id(),
            fresh.spec(),
            acceptedMillis == null ? fresh.createdMillis() : acceptedMillis,
            fresh.traceparent(),
            kept,
            firing,
            kept == State.DEAD ? required(finishedMillis, "finished") : due,
            Math.max(totalAttempts, attempts),
            List.copyOf(history))
        .withStatus(
            new Timer.Status(
                spec.paused() && kept.live(), expired, pastOccurrences, resumedMillis));
  }

  private static <T> T required(@Nullable T value, String field) {
    if (value == null) {
      throw new IllegalArgumentException(field + " is required");
    }
    return value;
  }

  /** A stored value is milliseconds, even if it looks like seconds. */
  private static long created(FieldValue value) throws IOException {
    return Times.ceilMillis(value.number("a number of milliseconds"));
  }

  private void checkVersion(FieldValue value) throws IOException {
    int version = value.count();
    if (version < Feature.FIRST_FORMAT || version > Feature.NEWEST_FORMAT) {
      throw new IllegalArgumentException(
          "version %d is from another release: this one reads up to version %d, so upgrade it"
              .formatted(version, Feature.NEWEST_FORMAT));
    }
    if (version > Feature.FIRST_FORMAT) {
      value.isNewSyntax();
    }
    versioned = true;
  }

  private static State state(String label) {
    if (label.equalsIgnoreCase(State.PENDING.label())) {
      return State.PENDING;
    }
    if (label.equalsIgnoreCase(State.DEAD.label())) {
      return State.DEAD;
    }
    throw new IllegalArgumentException("state must be pending or dead");
  }

  private static long time(FieldValue value) throws IOException {
    long millis = value.time().millis(ZoneOffset.UTC);
    if (millis < 0 || millis >= YEAR_10000_MILLIS) {
      throw value.mustBe("in the years 1970 to 9999");
    }
    return millis;
  }

  private static UUID uuid(String text) {
    try {
      return UUID.fromString(text);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("deliveryId must be a UUID", e);
    }
  }

  private void readHistory(FieldValue value) throws IOException {
    value.expect(JsonToken.START_ARRAY, "an array");
    while (value.nextItem()) {
      value.expect(JsonToken.START_OBJECT, "an array of objects");
      AttemptFields read = ATTEMPT.read(value, new AttemptFields());
      if (history.size() == MAX_HISTORY
          || read.error.length() > MAX_ERROR_LENGTH
          || read.response.length() > Attempt.MAX_RESPONSE_BYTES) {
        throw new IllegalArgumentException("history is longer than any that Belfry exports");
      }
      history.add(
          new Attempt(
              read.startedMillis, read.durationMillis, read.status, read.error, read.response));
    }
  }
}
