package dev.belfry.schedule;

import java.util.List;
import java.util.Locale;

/** One field of a cron expression, which parses to a set of values held as the bits of a long. */
enum CronField {
  SECOND("second", 0, 59, ""),
  MINUTE("minute", 0, 59, ""),
  HOUR("hour", 0, 23, ""),
  DAY_OF_MONTH("day of month", 1, 31, ""),
  MONTH(
      "month",
      1,
      12,
      "january february march april may june july august september october november december"),
  DAY_OF_WEEK("day of week", 0, 7, "sunday monday tuesday wednesday thursday friday saturday");

  private final String label;
  private final int min;
  private final int max;

  @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
  private final List<String> names;

  CronField(String label, int min, int max, String names) {
    this.label = label;
    this.min = min;
    this.max = max;
    this.names = names.isEmpty() ? List.of() : List.of(names.split(" ", -1));
  }

  /** Returns the values that a list of values, ranges and steps stands for. Sunday is bit 0. */
  long parse(String text) {
    long bits = 0;
    for (String term : text.split(",", -1)) {
      bits |= term(term, text);
    }
    return bits;
  }

  private long term(String term, String field) {
    int slash = term.indexOf('/');
    String range = slash < 0 ? term : term.substring(0, slash);
    int step = slash < 0 ? 1 : number(term.substring(slash + 1));
    int cycle = this == DAY_OF_WEEK ? 7 : max - min + 1;
    if (step < 1 || step > cycle) {
      throw bad(field, "a step must be from 1 to " + cycle);
    }
    int from = min;
    int to = max;
    if (!range.equals("*") && !(range.equals("?") && isDay())) {
      int dash = range.indexOf('-');
      from = value(dash < 0 ? range : range.substring(0, dash), field);
      if (dash >= 0) {
        to = value(range.substring(dash + 1), field);
      } else if (slash < 0) {
        to = from;
      }
    }
    if (to < from) {
      // MON-SUN is the whole week; any other backward range is more likely a slip than a wish.
      if (this != DAY_OF_WEEK || to != 0) {
        throw bad(field, "a range must run upwards; write two, as in 22-23,0-2");
      }
      to = 7;
    }
    long bits = 0;
    for (int value = from; value <= to; value += step) {
      bits |= 1L << (min + (value - min) % cycle);
    }
    return bits;
  }

  private boolean isDay() {
    return this == DAY_OF_MONTH || this == DAY_OF_WEEK;
  }

  private int value(String text, String field) {
    int value = number(text);
    if (value < 0 && text.length() >= 3) {
      String name = text.toLowerCase(Locale.ROOT);
      for (int i = 0; i < names.size(); i++) {
        if (names.get(i).startsWith(name)) {
          return min + i;
        }
      }
    }
    if (value < min || value > max) {
      String orName = names.isEmpty() ? "" : ", or a name such as " + names.get(1).substring(0, 3);
      throw bad(field, "a value must be from " + min + " to " + max + orName);
    }
    return value;
  }

  /** Returns the number that these digits spell, or -1. */
  private static int number(String text) {
    boolean digits = !text.isEmpty() && text.length() <= 4;
    for (int i = 0; digits && i < text.length(); i++) {
      digits = text.charAt(i) >= '0' && text.charAt(i) <= '9';
    }
    return digits ? Integer.parseInt(text) : -1;
  }

  private IllegalArgumentException bad(String field, String rule) {
    return new IllegalArgumentException(
        "cron has a bad " + label + " field, \"" + field + "\": " + rule);
  }
}
