package dev.belfry.cli.bench;

import java.util.Locale;

/** How a figure is printed. */
enum Unit {
  COUNT("%,.0f", 1, ""),
  PER_SECOND("%,.0f", 1, "/s"),
  NANOS("%,.1f", 1, " ns"),
  MILLIS("%,.2f", 1, " ms"),
  SECONDS("%,.2f", 1, " s"),
  MEGABYTES("%,.1f", 1, " MB"),
  PERCENT("%,.1f", 100, "%"),
  TIMES("%,.2f", 1, "x");

  private final String pattern;
  private final double factor;
  private final String suffix;

  Unit(String pattern, double factor, String suffix) {
    this.pattern = pattern;
    this.factor = factor;
    this.suffix = suffix;
  }

  String format(double value) {
    return String.format(Locale.ROOT, pattern, value * factor) + suffix;
  }
}
