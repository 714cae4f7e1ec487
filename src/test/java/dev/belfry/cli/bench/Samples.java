package dev.belfry.cli.bench;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** One figure, measured once in each round. */
record Samples(List<Double> values) {
  Samples() {
    this(new ArrayList<>());
  }

  static Samples of(double value) {
    return new Samples(List.of(value));
  }

  static <T> Samples of(List<T> rounds, ToDoubleFunction<T> figure) {
    return new Samples(rounds.stream().map(figure::applyAsDouble).toList());
  }

  void add(double value) {
    values.add(value);
  }

  double median() {
    List<Double> sorted = values.stream().sorted().toList();
    return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
  }

  double min() {
    return Collections.min(values);
  }

  double max() {
    return Collections.max(values);
  }

  /** Divides round by round, so that a slow spell of the machine touches both sides. */
  Samples over(Samples baseline) {
    return new Samples(
        IntStream.range(0, values.size())
            .mapToObj(round -> values.get(round) / baseline.values.get(round))
            .toList());
  }
}
