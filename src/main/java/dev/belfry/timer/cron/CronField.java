package dev.belfry.timer.cron;

import dev.belfry.text.Excerpt;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;

/** One field of a cron expression, which parses to a set of values. */
enum CronField {
  SECOND("second", 0, 59, "s"),
  MINUTE("minute", 0, 59, "m"),
  HOUR("hour", 0, 23, "h"),
  DAY_OF_MONTH("day of month", 1, 31, "d"),
  MONTH("month", 1, 12, ""),
  /** Sunday is 0 or 7, and parses to 0. */
  DAY_OF_WEEK("day of week", 0, 7, "d"),
  /** Sunday is 1 and Saturday 7, as in Quartz and EventBridge. */
  QUARTZ_DAY_OF_WEEK("day of week", 1, 7, "d"),
  YEAR("year", 1970, 2199, "");

  private static final List<String> MONTHS =
      List.of(
          "january february march april may june july august september october november december"
              .split(" ", -1));
  private static final List<String> DAYS =
      List.of("sunday monday tuesday wednesday thursday friday saturday".split(" ", -1));

  private final String label;
  private final int min;
  private final int max;
  private final String unit;

  /** A value, a range or a step. If {@code to} is below {@code from}, the range wraps round. */
  record Term(int from, int to, int step) {}

  CronField(String label, int min, int max, String unit) {
    this.label = label;
    this.min = min;
    this.max = max;
    this.unit = unit;
  }

  String label() {
    return label;
  }

  /** Returns how many values there are before they repeat. */
  int cycle() {
    return this == DAY_OF_WEEK ? 7 : max - min + 1;
  }

  /** Returns the values that a list of terms stands for. */
  BitSet parse(String field) {
    BitSet values = new BitSet();
    for (String term : field.split(",", -1)) {
      add(term(term, field), values);
    }
    return values;
  }

  void add(Term term, BitSet values) {
    int to = term.to() < term.from() ? term.to() + cycle() : term.to();
    for (int value = term.from(); value <= to; value += term.step()) {
      values.set(min + (value - min) % cycle());
    }
  }

  Term term(String term, String field) {
    int slash = term.indexOf('/');
    String range = slash < 0 ? term : term.substring(0, slash);
    int step = slash < 0 ? 1 : number(term.substring(slash + 1));
    if (step < 1 || step > cycle()) {
      throw bad(field, "a step must be from 1 to " + cycle() + (step > 1 ? interval(step) : ""));
    }
    // Quartz reads a bare /5 as */5.
    if (range.equals("*") || range.equals("?") || slash == 0) {
      return new Term(min, max, step);
    }
    int dash = range.indexOf('-');
    int from = value(dash < 0 ? range : range.substring(0, dash), field);
    int to = dash >= 0 ? value(range.substring(dash + 1), field) : slash < 0 ? from : max;
    if (to < from && this == YEAR) {
      throw bad(field, "a range must run upwards");
    }
    return new Term(from, this == DAY_OF_WEEK && to == 0 && from > 0 ? 7 : to, step);
  }

  /** Returns whether a term's step starts afresh after a shorter or longer gap than its own. */
  boolean isUneven(Term term) {
    boolean whole = term.to() == max && term.from() - min < term.step();
    boolean divides = cycle() % term.step() == 0 && this != DAY_OF_MONTH;
    return term.step() > 1 && whole && !divides && this != YEAR;
  }

  /** Returns how to ask for a true interval of this many units, to follow a sentence. */
  String interval(int step) {
    return unit.isEmpty() ? "" : "; for a fixed interval use \"every\": \"" + step + unit + "\"";
  }

  int value(String text, String field) {
    int value = number(text);
    List<String> names =
        this == MONTH
            ? MONTHS
            : this == DAY_OF_WEEK || this == QUARTZ_DAY_OF_WEEK ? DAYS : List.of();
    if (value < 0 && text.length() >= 3) {
      String name = text.toLowerCase(Locale.ROOT);
      for (int i = 0; i < names.size(); i++) {
        if (names.get(i).startsWith(name)) {
          return min + i;
        }
      }
    }
    if (text.startsWith("H") || text.contains("~")) {
      throw bad(field, "to spread timers over a span, write a fixed time and use jitter");
    }
    if (value < min || value > max) {
      String orName = names.isEmpty() ? "" : ", or a name such as " + names.get(1).substring(0, 3);
      String year = value >= YEAR.min ? "; a year is the seventh field, with seconds first" : "";
      throw bad(
          field,
          "a value must be from " + min + " to " + max + orName + (this == YEAR ? "" : year));
    }
    return value;
  }

  /** Returns the number that these digits spell, or -1. */
  static int number(String text) {
    boolean digits = !text.isEmpty() && text.length() <= 4;
    for (int i = 0; digits && i < text.length(); i++) {
      digits = text.charAt(i) >= '0' && text.charAt(i) <= '9';
    }
    return digits ? Integer.parseInt(text) : -1;
  }

  IllegalArgumentException bad(String field, String rule) {
    return new IllegalArgumentException(
        "cron has a bad " + label + " field, " + Excerpt.quoted(field) + ": " + rule);
  }
}
