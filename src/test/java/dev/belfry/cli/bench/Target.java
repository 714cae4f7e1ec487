package dev.belfry.cli.bench;

import java.util.function.DoublePredicate;

/** What a figure must be. */
record Target(String relation, double limit, DoublePredicate isMetBy) {
  static Target atLeast(double limit) {
    return new Target("at least", limit, value -> value >= limit);
  }

  static Target atMost(double limit) {
    return new Target("at most", limit, value -> value <= limit);
  }

  static Target under(double limit) {
    return new Target("under", limit, value -> value < limit);
  }
}
