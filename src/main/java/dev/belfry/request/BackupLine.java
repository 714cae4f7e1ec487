package dev.belfry.request;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Attempt;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * One timer in an export: all of it, unmasked, on one line. The version comes first, so that a
 * newer line is refused for that and not for some field that has changed.
 */
public final class BackupLine {
  private static final int VERSION = 1;
  private static final int MAX_HISTORY = 100;
  private static final int MAX_ERROR_LENGTH = 2000;
  private static final long YEAR_10000_MILLIS = 253_402_300_800_000L;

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
  private final List<Attempt> history = new ArrayList<>();

  private BackupLine() {}

  /** Writes a live or dead timer, without the line's end. One that is firing becomes pending. */
  public static void write(JsonGenerator json, Timer timer) throws IOException {
    TimerSpec spec = timer.spec();
    json.writeStartObject();
    json.writeNumberField("version", VERSION);
    json.writeStringField("id", timer.id());
    json.writeStringField("state", (timer.state().live() ? State.PENDING : State.DEAD).label());
    TimerWriter.progress(json, timer);
    TimerWriter.time(json, "firstDue", timer.firing().dueMillis());
    TimerWriter.time(json, "accepted", timer.createdMillis());
    if (spec.when() instanceof TimerSpec.After after && after.createdMillis() != null) {
      json.writeNumberField("created", after.createdMillis());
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

  /** Reads a line, which must pass the same rules as a new timer. */
  public static Timer read(String text, TimerReader reader, TimerRules rules) {
    BackupLine line = new BackupLine();
    TimerSpec spec = reader.read(text, line::field);
    if (!line.versioned) {
      throw new IllegalArgumentException(
          "version is missing, so this is not from an export; POST /timers creates new timers");
    }
    if (line.dataText != null) {
      Payload payload = reader.readObject("dataText", line.dataText);
      spec = new TimerSpec(spec.when(), spec.callback(), payload, spec.tags(), spec.retry());
    }
    return line.over(rules.accept(SpecFields.required(line.id, "id"), spec, line.traceparent));
  }

  private Timer over(Timer fresh) {
    long due = SpecFields.required(dueMillis, "due");
    State kept = SpecFields.required(state, "state");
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
        kept == State.DEAD ? SpecFields.required(finishedMillis, "finished") : due,
        Math.max(totalAttempts, attempts),
        List.copyOf(history));
  }

  private void field(String name, JsonParser json) throws IOException {
    switch (name) {
      case "version" -> checkVersion(Fields.count(json, name));
      case "id" -> id = Fields.string(json, name);
      case "state" -> state = state(Fields.string(json, name));
      case "due" -> dueMillis = time(json, name);
      case "firstDue" -> firstDueMillis = time(json, name);
      case "finished" -> finishedMillis = time(json, name);
      case "accepted" -> acceptedMillis = time(json, name);
      case "deliveryId" -> deliveryId = uuid(Fields.string(json, name));
      case "traceparent" -> traceparent = Fields.string(json, name);
      case "dataText" -> dataText = Fields.string(json, name);
      case "attempts" -> attempts = Math.min(Fields.count(json, name), RuleSettings.MAX_ATTEMPTS);
      case "totalAttempts" -> totalAttempts = Fields.count(json, name);
      case "history" -> readHistory(json);
      default -> json.skipChildren();
    }
  }

  private void checkVersion(int version) {
    if (version != VERSION) {
      throw new IllegalArgumentException(
          "version %d is from another release: this one reads version %d, so upgrade it"
              .formatted(version, VERSION));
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

  private static long time(JsonParser json, String field) throws IOException {
    long millis = Fields.time(json, field);
    if (millis < 0 || millis >= YEAR_10000_MILLIS) {
      throw new IllegalArgumentException(field + " must be in the years 1970 to 9999");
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

  private void readHistory(JsonParser json) throws IOException {
    Fields.expect(json, JsonToken.START_ARRAY, "history must be an array");
    while (json.nextToken() != JsonToken.END_ARRAY) {
      Fields.expect(json, JsonToken.START_OBJECT, "history must hold objects");
      long started = 0;
      long duration = 0;
      int status = 0;
      String error = "";
      for (String name = Fields.next(json); name != null; name = Fields.next(json)) {
        switch (name) {
          case "time" -> started = time(json, "history.time");
          case "duration" -> duration = Fields.count(json, "history.duration");
          case "status" -> status = Fields.count(json, "history.status");
          case "error" -> error = Fields.string(json, "history.error");
          default -> json.skipChildren();
        }
      }
      if (history.size() == MAX_HISTORY || error.length() > MAX_ERROR_LENGTH) {
        throw new IllegalArgumentException("history is longer than any that Belfry exports");
      }
      history.add(new Attempt(started, duration, status, error));
    }
  }
}
