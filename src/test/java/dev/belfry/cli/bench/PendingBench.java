package dev.belfry.cli.bench;

import static dev.belfry.cli.bench.Target.atLeast;
import static dev.belfry.cli.bench.Target.atMost;

import dev.belfry.testing.BelfryProcess;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** What costs grow with the number of timers that wait. */
final class PendingBench {
  /** Twice what they take, which leaves room for compactions. */
  private static final long DISK_BYTES_A_MILLION = 350_000_000;

  private static final String TAG = "reminder";
  private static final List<String> PAGE_BY_TAG = List.of("/timers?limit=100&tag=" + TAG);

  private PendingBench() {}

  static void twoMillion(BenchRig rig) throws Exception {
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
  static void listing(BenchRig rig) throws Exception {
    Subject small = rig.node();
    Subject large = rig.node();
    small.fill(rig.effort.count(20_000), TAG);
    small.fill(rig.effort.count(180_000), "");
    large.fill(rig.effort.count(200_000), TAG);
    large.fill(rig.effort.count(1_800_000), "");
    compareCalls(rig, "a page of 100 by tag", PAGE_BY_TAG, small, large);
    compareCalls(rig, "the dashboard's calls", ThroughputBench.DASHBOARD_CALLS, small, large);
  }

  static void tenMillion(BenchRig rig) throws Exception {
    grow(rig, List.of(1, 2, 5, 10), 600);
  }

  /** Stops short of 100 million if the disk cannot hold them. */
  static void hundredMillion(BenchRig rig) throws Exception {
    long fits = Files.getFileStore(rig.folder()).getUsableSpace() / DISK_BYTES_A_MILLION;
    int most = (int) Math.min(100, fits / rig.effort.scale());
    if (most < 100) {
      rig.report.none("millions that the disk has no room for", 100 - most);
    }
    grow(rig, Stream.of(1, 10, 30, 60, most).filter(n -> n <= most).distinct().toList(), 1_000);
  }

  private static void grow(BenchRig rig, List<Integer> marks, int mostMegabytes) throws Exception {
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
    for (int millions : marks) {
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
    report.figure(
        marks.get(marks.size() - 1) + " million over 1",
        rate.over(rateAtOneMillion),
        Unit.PERCENT,
        atLeast(0.8));
    double resident = Usage.peakResidentMegabytes(process.pid());
    report.figure("peak resident", resident, Unit.MEGABYTES, Target.under(mostMegabytes));
    report.figure("on disk", Usage.diskMegabytes(process.data()), Unit.MEGABYTES);
    double tables = node.metric("belfry_storage_total_sst_files_size") / 1e6;
    report.figure(
        "written to disk, over the tables' size",
        Usage.writtenMegabytes(process.pid()) / tables,
        Unit.TIMES);
    report.figure(
        "RocksDB's cache, with indexes and filters",
        node.metric("belfry_storage_block_cache_usage") / 1e6,
        Unit.MEGABYTES);
    report.figure("ready after kill -9", restartSeconds(rig, node), Unit.SECONDS, atMost(3));
    report.none("timers lost", node.notPending());
    report.none("requests failed", node.failedRequests());
    report.plot("cost-against-pending.svg", rates, memory, disk);
  }

  /** Writes before each kill, or only the first restart would have a write-ahead log to replay. */
  private static Samples restartSeconds(BenchRig rig, Subject node) throws Exception {
    boolean holdsTimers = node.pending() > 0;
    return new Samples(
        rig.rounds(
            () -> {
              double seconds = secondsToReady(node.first().kill());
              if (holdsTimers) {
                node.fill(rig.effort.count(50_000), "");
              }
              return seconds;
            }));
  }

  static double secondsToReady(BelfryProcess stopped) {
    long startNanos = System.nanoTime();
    stopped.start().awaitReady();
    return (System.nanoTime() - startNanos) / 1e9;
  }

  private static void compareCalls(
      BenchRig rig, String name, List<String> paths, Subject small, Subject large)
      throws Exception {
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

  static double medianMillis(Subject node, List<String> paths, Duration length) {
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
