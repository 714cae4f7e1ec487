package dev.belfry.cli.bench;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What {@code scripts/bench} runs. */
@Command(
    name = "scripts/bench",
    sortOptions = false,
    description = "Runs the named benchmarks, or all but the long ones. Exits with 1 on a miss.")
final class Suite implements Callable<Integer> {
  @Parameters(paramLabel = "BENCHMARK")
  private List<Benchmark> chosen = List.of();

  @Option(names = "--repeats", description = "Rounds of each measurement (${DEFAULT-VALUE}).")
  private int repeats = 3;

  @Option(names = "--seconds", description = "Length of a round (${DEFAULT-VALUE}).")
  private double seconds = 4;

  @Option(names = "--warmup", description = "Seconds of load before it (${DEFAULT-VALUE}).")
  private double warmup = 15;

  @Option(names = "--minutes", description = "Length of a long benchmark (${DEFAULT-VALUE}).")
  private double minutes = 10;

  @Option(names = "--scale", description = "Factor on every count of timers (${DEFAULT-VALUE}).")
  private double scale = 1;

  @Option(names = "--smoke", description = "Briefly and small, only to see that all of it runs.")
  private boolean smoke;

  @Option(names = "--out", description = "Folder for the report and plots (${DEFAULT-VALUE}).")
  private Path out = Path.of("target/bench");

  @Option(names = "--help", usageHelp = true, description = "Print this.")
  private boolean help;

  public static void main(String[] arguments) {
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () ->
                    ProcessHandle.current().descendants().forEach(ProcessHandle::destroyForcibly)));
    CommandLine line = new CommandLine(new Suite());
    line.registerConverter(Benchmark.class, Benchmark::named);
    line.getCommandSpec().usageMessage().width(100).footer(Benchmark.table());
    System.exit(line.execute(arguments));
  }

  @Override
  public Integer call() throws Exception {
    Effort effort =
        smoke
            ? new Effort(1, duration(1), duration(0.5), duration(5), 0.002)
            : new Effort(
                repeats, duration(seconds), duration(warmup), duration(minutes * 60), scale);
    List<Benchmark> usual =
        Arrays.stream(Benchmark.values()).filter(each -> smoke || !each.isLong()).toList();
    Report report = new Report(out, effort);
    for (Benchmark benchmark : chosen.isEmpty() ? usual : chosen) {
      report.begin(benchmark);
      try (BenchRig rig = new BenchRig(effort, report)) {
        benchmark.run(rig);
      } catch (Exception | AssertionError e) {
        report.failed(e);
      }
    }
    return report.finish() ? 0 : 1;
  }

  private static Duration duration(double seconds) {
    return Duration.ofMillis(Math.round(seconds * 1000));
  }
}
