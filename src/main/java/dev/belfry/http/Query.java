package dev.belfry.http;

import dev.belfry.text.Times;
import io.vertx.core.MultiMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A request's query string. A misspelt filter is refused, since ignoring it would match more. */
final class Query {
  private final MultiMap params;

  Query(Exchange exchange, String... known) {
    try {
      params = exchange.request().params(true);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("the query has a bad escape: write % as %25", e);
    }
    for (String name : params.names()) {
      if (!List.of(known).contains(name)) {
        throw new IllegalArgumentException(
            "the parameter " + name + " is unknown: this route takes " + String.join(", ", known));
      }
      if (params.getAll(name).size() > 1) {
        throw new IllegalArgumentException("the parameter " + name + " may be given only once");
      }
    }
  }

  /** Returns a parameter, or null if it is missing or empty. */
  @Nullable String get(String name) {
    String value = params.get(name);
    return value == null || value.isEmpty() ? null : value;
  }

  /**
   * Refuses an empty parameter, such as a script's unset variable, where ignoring it would change
   * more timers.
   */
  Query withNoneEmpty() {
    for (String name : params.names()) {
      if (get(name) == null) {
        throw new IllegalArgumentException(
            "the filter or option " + name + " is empty: give it a value, or leave it out");
      }
    }
    return this;
  }

  /** Returns a parameter that is true or false, or null if it is missing or empty. */
  @Nullable Boolean flag(String name) {
    String value = get(name);
    if (value != null && !value.matches("(?i)true|false")) {
      throw new IllegalArgumentException(name + " must be true or false, not " + value);
    }
    return value == null ? null : Boolean.valueOf(value);
  }

  /** Returns a time in epoch milliseconds. */
  long time(String name, long fallback) {
    String value = get(name);
    // A plus sign that was not escaped arrives as a space.
    return value == null
        ? fallback
        : Times.parseMillis(
            name, value.replaceFirst("(T[0-9:.]+) ([0-9:]+)$", "$1+$2"), null, warning -> {});
  }

  /** Returns a positive whole number, no higher than {@code max}. */
  int count(String name, int fallback, int max) {
    String value = get(name);
    if (value == null) {
      return fallback;
    }
    if (!value.matches("0*[1-9][0-9]{0,17}")) {
      throw new IllegalArgumentException(name + " must be a whole number from 1, not " + value);
    }
    return (int) Math.min(max, Long.parseLong(value));
  }
}
