package dev.belfry.timer.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.google.common.base.Splitter;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.cron.CronText;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;

/**
 * A JSON merge patch (RFC 7386) of a timer's fields. It differs from the RFC in two ways: {@code
 * data} is replaced whole, byte for byte, and a new kind of schedule removes the old one.
 */
public final class MergePatch {
  private static final List<String> SCHEDULES = List.of("timeout", "at", "cron", "every");

  /** The objects that are merged key by key, by their paths, and how each spells its keys. */
  private static final Map<String, UnaryOperator<String>> OBJECTS =
      Map.of(
          "", RequestFields.TABLE::nameOf,
          "/callback", CallbackFields.TABLE::nameOf,
          "/callback/headers", name -> name,
          "/onFailure", CallbackFields.TABLE::nameOf,
          "/onFailure/headers", name -> name,
          "/retry", RetryFields.TABLE::nameOf);

  private final JsonFactory factory;
  private final Members patch;

  private sealed interface Value {}

  /** A value's JSON, exactly as it was written. */
  private record Raw(String json) implements Value {
    static final Raw NULL = new Raw("null");
  }

  private record Members(Map<String, Value> byName) implements Value {}

  MergePatch(String object, JsonFactory factory) {
    this.factory = factory;
    this.patch = parse(object);
  }

  /** Returns whether the countdown of the patched timer starts again. */
  public boolean restarts(TimerSpec patched) {
    return patched.when() instanceof TimerSpec.After && sets("timeout") && !sets("created");
  }

  /** What GET shows has {@code timeout} and {@code created}, and sending both back is no change. */
  public TimerSpec keepingCountdown(Timer old, TimerSpec patched) {
    boolean same =
        old.spec().when() instanceof TimerSpec.After before
            && patched
                .when()
                .equals(new TimerSpec.After(before.timeoutMillis(), old.createdMillis()));
    return same ? patched.withWhen(old.spec().when()) : patched;
  }

  /** Returns the whole request, with nothing masked, that this patch makes of a timer. */
  String applyTo(Timer timer) {
    Members fields = parse(write(json -> TimerWriter.asRequest(json, timer)));
    Set<String> names = fields.byName().keySet();
    if (SCHEDULES.stream().anyMatch(this::sets)) {
      names.removeAll(SCHEDULES);
      names.remove("created");
      names.removeAll(setsCronWithoutZone() ? List.of() : List.of("timezone"));
      names.removeAll(
          sets("cron") || sets("every") ? List.of() : List.of("start", "until", "count"));
    }
    merge(fields, patch);
    return write(json -> write(json, fields));
  }

  /** Warns of what the patch names, and yet leaves as it was. */
  void warnOfNoEffect(TimerSpec patched, Warnings warnings) {
    if (sets("timezone") && patched.when() instanceof TimerSpec.At && !sets("at")) {
      warnings.accept("timezone is ignored, as the timer's time is fixed: give at with it");
    }
    warnOfUnknownRemovals("", patch, RequestFields.TABLE, warnings);
    if (patch.byName().get("retry") instanceof Members retry) {
      warnOfUnknownRemovals("retry.", retry, RetryFields.TABLE, warnings);
    }
  }

  /** Returns whether the patch gives a value to a field, such as {@code callback.timeout}. */
  boolean sets(String path) {
    Value value = patch;
    for (String name : Splitter.on('.').split(path)) {
      value =
          value instanceof Members object ? object.byName().getOrDefault(name, Raw.NULL) : Raw.NULL;
    }
    return !value.equals(Raw.NULL);
  }

  private boolean setsCronWithoutZone() {
    return sets("cron")
        && !(patch.byName().get("cron") instanceof Raw cron
            && CronText.namesZone(cron.json().substring(1)));
  }

  private static void warnOfUnknownRemovals(
      String prefix, Members object, FieldTable<?> table, Warnings warnings) {
    object
        .byName()
        .forEach(
            (name, value) -> {
              if (value.equals(Raw.NULL) && !table.names().contains(name)) {
                FieldTable.warnOfUnknown(prefix, name, warnings);
              }
            });
  }

  /** The names of headers have no letter case, and the others are already spelt alike. */
  private static void merge(Members target, Members changes) {
    Map<String, String> known = new HashMap<>();
    target.byName().keySet().forEach(name -> known.put(name.toLowerCase(Locale.ROOT), name));
    changes
        .byName()
        .forEach(
            (given, value) -> {
              String name = known.getOrDefault(given.toLowerCase(Locale.ROOT), given);
              if (value.equals(Raw.NULL)) {
                target.byName().remove(name);
              } else if (value instanceof Members inner
                  && target.byName().get(name) instanceof Members old) {
                merge(old, inner);
              } else {
                target.byName().put(name, value);
              }
            });
  }

  private Members parse(String object) {
    try (JsonParser json = factory.createParser(object)) {
      json.nextToken();
      return members(json, new FieldValue(new ReadPass(factory, null), json, object), "");
    } catch (StreamConstraintsException e) {
      throw new IllegalArgumentException("the timer's data is nested too deeply (limits:depth)", e);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The cursor gives the text of whichever value the parser is at. */
  private static Members members(JsonParser json, FieldValue cursor, String path)
      throws IOException {
    Map<String, Value> byName = new LinkedHashMap<>();
    for (String given = json.nextFieldName(); given != null; given = json.nextFieldName()) {
      String name = Objects.requireNonNull(OBJECTS.get(path)).apply(given);
      String inner = path + "/" + name;
      boolean merged =
          json.nextToken() == JsonToken.START_OBJECT
              && !name.contains("/")
              && OBJECTS.containsKey(inner);
      Value value = merged ? members(json, cursor, inner) : new Raw(cursor.raw());
      // The exact name wins over another spelling.
      if (name.equals(given) || !byName.containsKey(name)) {
        byName.put(name, value);
      }
    }
    return new Members(byName);
  }

  @FunctionalInterface
  private interface Writing {
    void to(JsonGenerator json) throws IOException;
  }

  private String write(Writing writing) {
    StringWriter text = new StringWriter();
    try (JsonGenerator json = factory.createGenerator(text)) {
      writing.to(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return text.toString();
  }

  private static void write(JsonGenerator json, Members object) throws IOException {
    json.writeStartObject();
    for (Map.Entry<String, Value> member : object.byName().entrySet()) {
      json.writeFieldName(member.getKey());
      if (member.getValue() instanceof Members inner) {
        write(json, inner);
      } else if (member.getValue() instanceof Raw raw) {
        json.writeRawValue(raw.json());
      }
    }
    json.writeEndObject();
  }
}
