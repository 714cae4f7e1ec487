package dev.belfry.request;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.belfry.schedule.Times;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/** Reads the value under a parser as one type, or refuses it by its field's name. */
final class Fields {
  private static final int MAX_NUMBER_LENGTH = 100;

  private Fields() {}

  /** Moves to the value of an object's next field that is not null, and returns its name. */
  static @Nullable String next(JsonParser json) throws IOException {
    String name = json.nextFieldName();
    while (name != null && json.nextToken() == JsonToken.VALUE_NULL) {
      name = json.nextFieldName();
    }
    return name;
  }

  static void expect(JsonParser json, JsonToken token, String rule) {
    if (json.currentToken() != token) {
      throw new IllegalArgumentException(rule);
    }
  }

  static String string(JsonParser json, String field) throws IOException {
    if (json.currentToken() != JsonToken.VALUE_STRING) {
      throw new IllegalArgumentException(field + " must be a string");
    }
    return json.getText();
  }

  /** Reads a number, or a string that spells one. */
  static BigDecimal number(JsonParser json, String rule) throws IOException {
    boolean spelled = json.currentToken() == JsonToken.VALUE_STRING;
    if ((!spelled && !json.currentToken().isNumeric())
        || json.getTextLength() > MAX_NUMBER_LENGTH) {
      throw new IllegalArgumentException(rule);
    }
    try {
      return spelled ? new BigDecimal(json.getText().strip()) : json.getDecimalValue();
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException(rule, e);
    }
  }

  static long millis(JsonParser json, String field) throws IOException {
    return Times.ceilMillis(number(json, field + " must be a number of milliseconds"));
  }

  static int count(JsonParser json, String field) throws IOException {
    String rule = field + " must be a whole number, not negative";
    double value = number(json, rule).doubleValue();
    if (value < 0 || value != Math.rint(value)) {
      throw new IllegalArgumentException(rule);
    }
    return (int) value;
  }

  static long time(JsonParser json, String field) throws IOException {
    return Times.parseMillis(field, string(json, field), ZoneOffset.UTC);
  }
}
