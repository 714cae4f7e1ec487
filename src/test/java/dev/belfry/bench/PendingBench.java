package dev.belfry.bench;

import static dev.belfry.bench.Target.atLeast;
import static dev.belfry.bench.Target.atMost;

import dev.belfry.testing.BelfryProcess;
import java.time.Duration;
import java.util.List;

/** What costs grow with the number of timers that wait. */
final class PendingBench {
  private static final String TAG = "reminder";
  private static final List<String> PAGE_BY_TAG = List.of("/timers?limit=100&tag=" + TAG);

  private PendingBench() {}

  static void twoMillion(Rig rig) throws Exception {
    Subject node = rig.smallHeapNode();
    Samples empty = restartSeconds(rig, node);
    node.fill(rig.effort.count(2_000_000), "");
    double resident = Usage.peakResidentMegabytes(node.first().pid());
    Samples full = restartSeconds(rig, node);
    Report report = rig.report;
    report.figure("peak resident, with -Xmx256m", resident, Unit.MEGABYTES);
    report.figure("ready after kill -9, empty", empty, Unit.SECONDS);
    report.figure("ready after kill -9, 2 million", full, Unit.SECONDS, atMost(5));
    report.figure("full over empty", full.over(empty), Unit.TIMES);
    report.none("timers lost", node.notPending());
  }

  /** A tenth of the timers carry the tag. */
  static void listing(Rig rig) throws Exception {
    Subject small = rig.node();
    Subject large = rig.node();
    small.fill(rig.effort.count(20_000), TAG);
    small.fill(rig.effort.count(180_000), "");
    large.fill(rig.effort.count(200_000), TAG);
    large.fill(rig.effort.count(1_800_000), "");
    compareCalls(rig, "a page of 100 by tag", PAGE_BY_TAG, small, large);
    compareCalls(rig, "the dashboard's calls", ThroughputBench.DASHBOARD_CALLS, small, large);
  }

  static void tenMillion(Rig rig) throws Exception {
    Subject node = rig.node();
    BelfryProcess process = node.first();
    // Measuring adds timers, so each round is bounded to leave the total near its mark.
    Plan round = Plan.closed(64, rig.effort.round()).atMost(rig.effort.count(100_000));
    node.createFar(Plan.closed(64, rig.effort.warmUp()).atMost(rig.effort.count(600_000)), 1);
    Plot rates = new Plot("Creates a second", "million timers pending");
    Plot memory = new Plot("Resident memory, in MB", "million timers pending");
    Plot disk = new Plot("Disk, in MB", "million timers pending");
    Samples rateAtOneMillion = null;
    Samples rate = null;
    for (int millions : List.of(1, 2, 5, 10)) {
      node.fill(rig.effort.count(millions * 1_000_000) - node.pending(), "");
      rate = new Samples(rig.rounds(() -> node.createFar(round, 1).perSecond()));
      rateAtOneMillion = millions == 1 ? rate : rateAtOneMillion;
      rig.report.figure("creates with " + millions + " million", rate, Unit.PER_SECOND);
      double pending = node.pending() / 1e6;
      rates.add("rate", pending, rate);
      memory.add("memory", pending, Samples.of(Usage.residentMegabytes(process.pid())));
      disk.add("disk", pending, Samples.of(Usage.diskMegabytes(process.data())));
    }
    Report report = rig.report;
    report.figure("10 million over 1", rate.over(rateAtOneMillion), Unit.PERCENT, atLeast(0.8));
    double resident = Usage.peakResidentMegabytes(process.pid());
    report.figure("peak resident", resident, Unit.MEGABYTES, Target.under(600));
    report.figure("on disk", Usage.diskMegabytes(process.data()), Unit.MEGABYTES);
    report.figure("ready after kill -9", restartSeconds(rig, node), Unit.SECONDS, atMost(3));
    report.none("timers lost", node.notPending());
    report.none("requests failed", node.failedRequests());
    report.plot("cost-against-pending.svg", rates, memory, disk);
  }

  /** Writes before each kill, or only the first restart would have a write-ahead log to replay. */
  private static Samples restartSeconds(Rig rig, Subject node) throws Exception {
    boolean holdsTimers = node.pending() > 0;
    return new Samples(
        rig.rounds(
            () -> {
              node.first().kill();
              long startNanos = System.nanoTime();
              node.first().start().awaitReady();
              double seconds = (System.nanoTime() - startNanos) / 1e9;
              if (holdsTimers) {
                node.fill(rig.effort.count(50_000), "");
              }
              return seconds;
            }));
  }

  private static void compareCalls(
      Rig rig, String name, List<String> paths, Subject small, Subject large) throws Exception {
    Duration warmUp = rig.effort.warmUp().dividedBy(4);
    Duration round = rig.effort.round().dividedBy(4);
    medianMillis(small, paths, warmUp);
    medianMillis(large, paths, warmUp);
    List<Samples> millis =
        rig.compare(
            List.of(
                () -> medianMillis(small, paths, round), () -> medianMillis(large, paths, round)));
    rig.report.figure(name + ", 200,000 pending", millis.get(0), Unit.MILLIS);
    rig.report.figure(name + ", 2 million pending", millis.get(1), Unit.MILLIS);
    rig.report.figure("  ratio", millis.get(1).over(millis.get(0)), Unit.TIMES, atMost(2));
  }

  private static double medianMillis(Subject node, List<String> paths, Duration length) {
    Samples millis = new Samples();
    long endNanos = System.nanoTime() + length.toNanos();
    do {
      long startNanos = System.nanoTime();
      paths.forEach(node::get);
      millis.add((System.nanoTime() - startNanos) / 1e6);
    } while (System.nanoTime() < endNanos);
    return millis.median();
  }
}
