package dev.belfry.cli.bench;

import static java.nio.file.StandardOpenOption.APPEND;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Prints each figure as it comes, to the terminal and to {@code report.txt}, and judges it. */
final class Report {
  private final Path folder;
  private final Path file;
  private final List<String> misses = new ArrayList<>();
  private final long startMillis = System.currentTimeMillis();
  private Benchmark current;
  private int met;

  Report(Path folder, Effort effort) throws IOException {
    this.folder = Files.createDirectories(folder);
    file = Files.writeString(folder.resolve("report.txt"), "");
    print(
        "%s %s, %d cores shared by servers, load and receiver; Java %s"
            .formatted(
                System.getProperty("os.name"),
                System.getProperty("os.arch"),
                Runtime.getRuntime().availableProcessors(),
                Runtime.version()));
    print(
        "Medians (least to most) of %d rounds of %s, after %s of warm-up"
            .formatted(
                effort.repeats(),
                Unit.SECONDS.format(effort.round().toMillis() / 1e3),
                Unit.SECONDS.format(effort.warmUp().toMillis() / 1e3)));
    if (effort.scale() != 1) {
      print("Counts of timers are scaled by " + effort.scale() + ": the targets do not apply.");
    }
  }

  void begin(Benchmark benchmark) {
    current = benchmark;
    print("\n%s: %s [at %s]".formatted(benchmark, benchmark.summary(), elapsed()));
  }

  /** Prints a figure, and whether its median meets each target. */
  void figure(String name, Samples samples, Unit unit, Target... targets) {
    String value = unit.format(samples.median());
    if (samples.values().size() > 1) {
      value += " (%s to %s)".formatted(unit.format(samples.min()), unit.format(samples.max()));
    }
    List<String> verdicts = new ArrayList<>();
    for (Target target : targets) {
      String goal = target.relation() + " " + unit.format(target.limit());
      boolean isMet = target.isMetBy().test(samples.median());
      verdicts.add(goal + (isMet ? ": met" : ": MISSED"));
      if (isMet) {
        met++;
      } else {
        misses.add("%s: %s is %s, not %s".formatted(current, name, value, goal));
      }
    }
    print("  %-46s %-38s %s".formatted(name, value, String.join("; ", verdicts)).stripTrailing());
  }

  void figure(String name, double value, Unit unit, Target... targets) {
    figure(name, Samples.of(value), unit, targets);
  }

  /** Prints the count of something that must never happen. */
  void none(String name, long count) {
    figure(name, count, Unit.COUNT, Target.atMost(0));
  }

  /** Prints what went wrong with deliveries, summed over all rounds so that no median hides it. */
  void promises(List<Arrivals.Summary> rounds) {
    none("timers early", rounds.stream().mapToInt(Arrivals.Summary::early).sum());
    none("timers lost", rounds.stream().mapToInt(Arrivals.Summary::missing).sum());
  }

  void note(String text) {
    print("  " + text);
  }

  void plot(String name, Plot... panels) throws IOException {
    note("plot: " + Files.writeString(folder.resolve(name), Plot.svg(panels)));
  }

  void failed(Throwable cause) {
    note("FAILED: " + cause);
    misses.add(current + " did not finish");
  }

  /** Prints the misses again, and returns whether there was none. */
  boolean finish() {
    print("\n%d met, %d MISSED, in %s".formatted(met, misses.size(), elapsed()));
    misses.forEach(this::note);
    return misses.isEmpty();
  }

  private String elapsed() {
    long seconds = (System.currentTimeMillis() - startMillis) / 1000;
    return "%d:%02d".formatted(seconds / 60, seconds % 60);
  }

  private void print(String line) {
    System.out.println(line);
    try {
      Files.writeString(file, line + "\n", APPEND);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Writes a file beside the report. */
  void attach(String name, String text) throws IOException {
    note("see " + Files.writeString(folder.resolve(name), text));
  }
}
