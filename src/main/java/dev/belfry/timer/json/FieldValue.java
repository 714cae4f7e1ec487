package dev.belfry.timer.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.belfry.text.Durations;
import dev.belfry.text.Times;
import dev.belfry.text.Zones;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.ZoneId;
import org.jspecify.annotations.Nullable;

/**
 * The value under a parser, read as one type or refused by its field's name. A value's length is
 * checked before it is converted, so that none costs more than linear time.
 */
final class FieldValue {
  private static final int MAX_NUMBER_LENGTH = 100;

  private final ReadPass pass;
  private final JsonParser json;
  private final String source;
  private final @Nullable FieldValue parent;
  private final String name;
  private final boolean optional;

  /** A time that may have to wait for {@code timezone}, which can come later in the body. */
  @FunctionalInterface
  interface Time {
    long millis(@Nullable ZoneId zone);
  }

  /** Takes a whole body, whose first token the parser has read from {@code source}. */
  FieldValue(ReadPass pass, JsonParser json, String source) {
    this(pass, json, source, null, "", false);
  }

  private FieldValue(
      ReadPass pass,
      JsonParser json,
      String source,
      @Nullable FieldValue parent,
      String name,
      boolean optional) {
    this.pass = pass;
    this.json = json;
    this.source = source;
    this.parent = parent;
    this.name = name;
    this.optional = optional;
  }

  /** Moves to this object's next field that is not null, and returns its value. */
  @Nullable FieldValue nextField() throws IOException {
    String next = json.nextFieldName();
    while (next != null && json.nextToken() == JsonToken.VALUE_NULL) {
      next = json.nextFieldName();
    }
    return next == null ? null : new FieldValue(pass, json, source, this, next, optional);
  }

  /** Moves to this array's next item, which goes by the array's name. */
  boolean nextItem() throws IOException {
    return json.nextToken() != JsonToken.END_ARRAY;
  }

  /** Returns this field with a parser of its own, for reading after the rest of its object. */
  FieldValue detach() throws IOException {
    String text = raw();
    JsonParser own = pass.factory().createParser(text);
    own.nextToken();
    return new FieldValue(pass, own, text, parent, name, optional);
  }

  /**
   * Returns this value as an optional field, or skips it and returns null; see {@link ReadPass}.
   */
  @Nullable FieldValue admit(String field, int rank) throws IOException {
    if (optional || pass.admits(new ReadPass.OptionalField(prefix() + field, path(), rank))) {
      return new FieldValue(pass, json, source, parent, name, true);
    }
    skip();
    return null;
  }

  /** Returns the field's name as the client wrote it. */
  String name() {
    return name;
  }

  /** Returns the name with those of the objects around it, such as {@code retry.max}. */
  String path() {
    return prefix() + name;
  }

  /** Returns the path up to the name, such as {@code retry.}. */
  String prefix() {
    return parent == null || parent.parent == null ? "" : parent.path() + ".";
  }

  Warnings warnings() {
    return pass.warnings();
  }

  /** Says that version 1.0 would have refused this value. */
  void isNewSyntax() {
    pass.sawNewSyntax();
  }

  boolean is(JsonToken token) {
    return json.currentToken() == token;
  }

  /** Refuses any other kind of value with "{@code <path> must be <what>}". */
  void expect(JsonToken token, String what) {
    if (!is(token)) {
      throw mustBe(what);
    }
  }

  IllegalArgumentException mustBe(String what) {
    return new IllegalArgumentException(path() + " must be " + what);
  }

  void skip() throws IOException {
    json.skipChildren();
  }

  /** Returns the value's JSON text, exactly as it was sent. */
  String raw() throws IOException {
    int start = (int) json.currentTokenLocation().getCharOffset();
    if (json.currentToken().isStructStart()) {
      json.skipChildren();
      return source.substring(start, (int) json.currentTokenLocation().getCharOffset() + 1);
    }
    if (!is(JsonToken.VALUE_STRING)) {
      return json.getText();
    }
    json.finishToken();
    return source.substring(start, (int) json.currentLocation().getCharOffset());
  }

  String string() throws IOException {
    expect(JsonToken.VALUE_STRING, "a string");
    return json.getText();
  }

  boolean bool() {
    if (!json.currentToken().isBoolean()) {
      throw mustBe("true or false");
    }
    return is(JsonToken.VALUE_TRUE);
  }

  /** Returns a number, or the one that a string spells; null for anything else. */
  @Nullable BigDecimal numberOrNull() throws IOException {
    boolean spelled = is(JsonToken.VALUE_STRING);
    if ((!spelled && !json.currentToken().isNumeric())
        || json.getTextLength() > MAX_NUMBER_LENGTH) {
      return null;
    }
    try {
      return spelled ? new BigDecimal(json.getText().strip()) : json.getDecimalValue();
    } catch (NumberFormatException notANumber) {
      return null;
    }
  }

  BigDecimal number(String what) throws IOException {
    BigDecimal number = numberOrNull();
    if (number == null) {
      throw mustBe(what);
    }
    return number;
  }

  /** Reads a whole number that is not negative. One past the range of an int is its maximum. */
  int count() throws IOException {
    String what = "a whole number, not negative";
    double value = number(what).doubleValue();
    if (value < 0 || value != Math.rint(value)) {
      throw mustBe(what);
    }
    return (int) value;
  }

  /** Reads milliseconds, or a duration with a unit. The caller checks the range. */
  long durationMillis() throws IOException {
    BigDecimal millis = numberOrNull();
    if (millis != null) {
      return Times.ceilMillis(millis);
    }
    expect(JsonToken.VALUE_STRING, "milliseconds, or a duration such as \"90s\"");
    isNewSyntax();
    return Durations.parseMillis(path(), json.getText(), warnings());
  }

  /** The same, for a field that other schedulers take in seconds, or as a fraction or a time. */
  long doubtedDurationMillis() throws IOException {
    BigDecimal number = numberOrNull();
    long millis = durationMillis();
    if (number != null && millis > 0 && millis < 1_000) {
      pass.doubt(
          path(),
          "%s is read as %d ms: write it with its unit, as in \"%2$ds\" or \"%2$dms\""
              .formatted(path(), millis));
    } else if (number != null && Times.looksLikeEpochSeconds(millis) && millis % 60_000 != 0) {
      pass.doubt(
          path(),
          "%s is read as %s: it is a duration, not a time"
              .formatted(path(), Durations.format(millis)));
    }
    return millis;
  }

  Time time() throws IOException {
    if (!is(JsonToken.VALUE_STRING)) {
      long millis = Times.epochMillis(path(), number("an ISO 8601 time, or epoch milliseconds"));
      return zone -> millis;
    }
    String text = json.getText();
    return zone -> Times.parseMillis(path(), text, zone, warnings());
  }

  ZoneId zone() throws IOException {
    return Zones.parse(path(), string(), warnings());
  }
}
