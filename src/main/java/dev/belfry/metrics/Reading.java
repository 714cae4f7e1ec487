package dev.belfry.metrics;

import java.util.List;

/**
 * One series and its value at a scrape.
 *
 * @param name as Prometheus shows it; that of a counter ends in {@code _total}
 * @param labels names and values in turn
 */
record Reading(String name, String help, List<String> labels, double value) {
  static Reading of(String name, String help, Number value, String... labels) {
    return new Reading("belfry_" + name, help, List.of(labels), value.doubleValue());
  }

  boolean counter() {
    return name.endsWith("_total");
  }
}
