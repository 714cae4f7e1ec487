package dev.belfry.timer.json;

import com.fasterxml.jackson.core.JsonToken;
import dev.belfry.text.Excerpt;
import dev.belfry.text.Spelling;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The fields of one kind of JSON object, each with the code that reads it into a {@code T}. The
 * table deals with other spellings, repeats and unknown names. It is filled once, as a constant.
 */
final class FieldTable<T> {
  /** A longer name is no spelling of any field, and is not worth folding. */
  private static final int MAX_NAME_LENGTH = 64;

  private final Map<String, Field<T>> byName = new LinkedHashMap<>();
  private final Map<String, Field<T>> byFoldedName = new HashMap<>();
  private Reader<T> unknown = (target, value) -> ignore(value);

  /** Reads one field's value, and must consume all of it. */
  @FunctionalInterface
  interface Reader<T> {
    void read(T target, FieldValue value) throws IOException;
  }

  private record Field<T>(String name, int rank, boolean added, Reader<T> reader) {
    long bit() {
      return 1L << rank;
    }
  }

  /** Declares a field that version 1.0 read. */
  FieldTable<T> original(String name, Reader<T> reader) {
    return put(name, false, reader);
  }

  /**
   * Declares a field that version 1.0 ignored. If it spoils a body which that version accepted, it
   * is left out with a warning. List it after any field that it depends on.
   */
  FieldTable<T> added(String name, Reader<T> reader) {
    return put(name, true, reader);
  }

  /** Gives a field a second name. */
  FieldTable<T> alias(String alias, String name) {
    byFoldedName.put(Spelling.fold(alias), byName.get(name));
    return this;
  }

  /** Says what to do with any other field, in place of a warning. */
  FieldTable<T> otherwise(Reader<T> reader) {
    unknown = reader;
    return this;
  }

  /** Returns a table that starts with these fields, for an object that has more. */
  <U> FieldTable<U> within(Function<U, T> part) {
    FieldTable<U> wider = new FieldTable<>();
    for (Field<T> field : byName.values()) {
      wider.put(field.name, field.added, (u, value) -> field.reader.read(part.apply(u), value));
    }
    byFoldedName.forEach((alias, field) -> wider.alias(alias, field.name));
    return wider;
  }

  /** Returns the name of the field that this spells, or the spelling itself if there is none. */
  String nameOf(String spelling) {
    Field<T> field =
        spelling.length() > MAX_NAME_LENGTH ? null : byFoldedName.get(Spelling.fold(spelling));
    return field == null ? spelling : field.name;
  }

  Set<String> names() {
    return byName.keySet();
  }

  /** Reads an object into the target, and returns the target. */
  T read(FieldValue object, T target) throws IOException {
    object.expect(JsonToken.START_OBJECT, "an object");
    long seen = 0;
    Map<Field<T>, FieldValue> respelled = Map.of();
    for (FieldValue value = object.nextField(); value != null; value = object.nextField()) {
      String name = value.name();
      Field<T> field = byName.get(name);
      if (field != null) {
        if ((seen & field.bit()) != 0) {
          warnOfRepeat(value, field);
        }
        seen |= field.bit();
        take(field, field.added ? value.admit(field.name, field.rank) : value, target);
        continue;
      }
      field = name.length() > MAX_NAME_LENGTH ? null : byFoldedName.get(Spelling.fold(name));
      if (field == null) {
        unknown.read(target, value);
        continue;
      }
      // The exact name wins, and may be yet to come.
      respelled = respelled.isEmpty() ? new LinkedHashMap<>() : respelled;
      if (respelled.put(field, value.detach()) != null) {
        warnOfRepeat(value, field);
      }
    }
    for (Map.Entry<Field<T>, FieldValue> entry : respelled.entrySet()) {
      Field<T> field = entry.getKey();
      FieldValue value = entry.getValue();
      if ((seen & field.bit()) == 0) {
        take(field, value.admit(field.name, field.rank), target);
      } else {
        value.warnings().accept(value.path() + " is ignored, as " + field.name + " is given too");
      }
    }
    return target;
  }

  /** Skips a field that no table has, with a warning that names the likeliest one meant. */
  static void ignore(FieldValue value) throws IOException {
    value.skip();
    warnOfUnknown(value.prefix(), value.name(), value.warnings());
  }

  static void warnOfUnknown(String prefix, String name, Warnings warnings) {
    warnings.accept(
        warnings.isFull()
            ? ""
            : "the unknown field %s is ignored%s"
                .formatted(Excerpt.quoted(prefix + name), FieldHints.advice(prefix, name)));
  }

  private FieldTable<T> put(String name, boolean added, Reader<T> reader) {
    Field<T> old = byName.get(name);
    Field<T> field = new Field<>(name, old == null ? byName.size() : old.rank, added, reader);
    byName.put(name, field);
    return alias(name, name);
  }

  private void take(Field<T> field, @Nullable FieldValue value, T target) throws IOException {
    if (value != null) {
      field.reader.read(target, value);
    }
  }

  private void warnOfRepeat(FieldValue value, Field<T> field) {
    value.warnings().accept(value.prefix() + field.name + " is given twice, and the last counts");
  }
}
