package dev.belfry.cli.bench;

import dev.belfry.cli.bench.Creates.Schedule;
import dev.belfry.config.StartException;
import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import org.HdrHistogram.Histogram;

/** The phases of {@code belfry bench}, and what it prints of each. */
final class Phases {
  private static final long DELAY_MILLIS = 1000;

  private record Result(LoadResult creates, Arrivals.Summary calls) {}

  private final List<Server> servers;
  private final Sink sink;
  private final int connections;
  private final Duration quietPeriod;
  private final PrintWriter out;

  Phases(List<Server> servers, Sink sink, int connections, Duration quietPeriod, PrintWriter out) {
    this.servers = servers;
    this.sink = sink;
    this.connections = connections;
    this.quietPeriod = quietPeriod;
    this.out = out;
  }

  /** Sees one timer for each server through, so that a wrong address or token costs no flood. */
  void probe() throws IOException, InterruptedException {
    Plan plan = Plan.closed(servers.size(), quietPeriod).atMost(servers.size());
    Result result = run("checking", plan, Schedule.after(1));
    if (result.creates().failed() > 0) {
      throw new StartException("a first timer failed: " + result.creates().describeFailures());
    }
    if (result.calls().missing() > 0) {
      throw new StartException(
          "a first timer was accepted but never arrived: set --receiver-host to an address of"
              + " this machine that the nodes can call");
    }
  }

  /** Runs a load like the one to come, and reports nothing of it. */
  void warmUp(Duration length, int herd, int rate) throws IOException, InterruptedException {
    Plan plan =
        herd > 0
            ? Plan.closed(connections, length).atMost(herd)
            : Plan.open(connections, rate, length);
    run("warming up", plan, Schedule.after(DELAY_MILLIS));
  }

  /** Creates timers at full speed, all due at one instant afterwards. Returns whether all held. */
  boolean herd(Duration length, int timers) throws IOException, InterruptedException {
    long dueMillis = System.currentTimeMillis() + length.toMillis() + DELAY_MILLIS;
    Result result =
        run("herd", Plan.closed(connections, length).atMost(timers), Schedule.at(dueMillis));
    line("Creates at full speed on %d connections, all due at one instant", connections);
    line("  created    %,.0f a second", result.creates().perSecond());
    line("  drained    %,.0f a second", result.calls().perSecond());
    return summarize(result);
  }

  /** Creates timers at a steady rate, each due a second later. Returns whether all held. */
  boolean lateness(Duration length, int rate) throws IOException, InterruptedException {
    Result result =
        run("lateness", Plan.open(connections, rate, length), Schedule.after(DELAY_MILLIS));
    line("Lateness at %,d timers a second, open loop", rate);
    line("  created    %,.0f a second", result.creates().perSecond());
    line("  lateness   %s", percentiles(result.calls().latenessMicros()));
    return summarize(result);
  }

  private Result run(String phase, Plan plan, Schedule schedule)
      throws IOException, InterruptedException {
    Arrivals arrivals = sink.expect();
    Load load = new Load(servers, plan, new Creates(arrivals, schedule));
    PhaseProgress progress = PhaseProgress.start(phase, load.result(), arrivals);
    try (progress) {
      return new Result(load.run(), arrivals.await(quietPeriod));
    }
  }

  private boolean summarize(Result result) {
    LoadResult creates = result.creates();
    Arrivals.Summary calls = result.calls();
    line("  answers    %s", percentiles(creates.latencyMicros()));
    line(
        "  timers     %,d acknowledged, %,d delivered, %,d missing, %,d early, %,d repeated",
        creates.acknowledged(),
        calls.delivered(),
        calls.missing(),
        calls.early(),
        calls.repeated());
    if (creates.failed() > 0) {
      line("  failed     %s", creates.describeFailures());
    }
    return creates.failed() == 0 && calls.missing() == 0 && calls.early() == 0;
  }

  private static String percentiles(Histogram micros) {
    return String.format(
        Locale.ROOT,
        "p50 %.2f, p90 %.2f, p99 %.2f, p99.9 %.2f, max %.2f ms",
        micros.getValueAtPercentile(50) / 1e3,
        micros.getValueAtPercentile(90) / 1e3,
        micros.getValueAtPercentile(99) / 1e3,
        micros.getValueAtPercentile(99.9) / 1e3,
        micros.getMaxValue() / 1e3);
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on the class path.
  private void line(String format, Object... values) {
    out.println(String.format(Locale.ROOT, format, values));
    out.flush();
  }
}
