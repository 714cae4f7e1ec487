package dev.belfry.cli.bench;

import static dev.belfry.cli.bench.Target.atMost;

import dev.belfry.cli.bench.Arrivals.Summary;
import dev.belfry.cli.bench.Creates.Schedule;
import dev.belfry.testing.BelfryProcess;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;

/** What a cluster costs at rest, across the loss of a node, and over time. */
final class ClusterBench {
  private static final int PROBES_PER_SECOND = 500;

  private ClusterBench() {}

  static void idle(BenchRig rig) throws Exception {
    List<BelfryProcess> nodes = new ThreeNodeCluster(rig).nodes().processes();
    // Code that runs only a few times a second takes the compiler much longer to finish with.
    Thread.sleep(5 * rig.effort.warmUp().toMillis());
    long millis = rig.effort.round().toMillis();
    List<Double> busiest =
        rig.rounds(
            () -> {
              List<Double> before =
                  nodes.stream().map(each -> Usage.cpuSeconds(each.pid())).toList();
              Thread.sleep(millis);
              double most = 0;
              for (int i = 0; i < nodes.size(); i++) {
                most = Math.max(most, Usage.cpuSeconds(nodes.get(i).pid()) - before.get(i));
              }
              return most * 1000 / millis;
            });
    rig.report.figure(
        "busiest node, of a core", new Samples(busiest), Unit.PERCENT, Target.under(0.03));
  }

  static void failover(BenchRig rig) throws Exception {
    ThreeNodeCluster trio = warmTrio(rig);
    for (int pending : List.of(10_000, 1_000_000)) {
      trio.nodes().fill(rig.effort.count(pending) - trio.nodes().pending(), "");
      List<Summary> rounds = loseEachInTurn(rig, trio, BelfryProcess::kill);
      String name = "worst lateness, " + Unit.COUNT.format(pending) + " pending";
      rig.report.figure(name, worstSeconds(rounds), Unit.SECONDS, atMost(3), atMost(1.5));
      rig.report.promises(rounds);
    }
  }

  static void handover(BenchRig rig) throws Exception {
    ThreeNodeCluster trio = warmTrio(rig);
    trio.nodes().fill(rig.effort.count(10_000), "");
    List<Summary> rounds = loseEachInTurn(rig, trio, BelfryProcess::stop);
    rig.report.figure("worst lateness", worstSeconds(rounds), Unit.SECONDS, atMost(0.5));
    rig.report.promises(rounds);
    rig.report.none("timers repeated", rounds.stream().mapToInt(Summary::repeated).sum());
  }

  /** The log is trimmed in steps, so each size is the largest of the ten readings before it. */
  static void logSize(BenchRig rig) throws Exception {
    ThreeNodeCluster trio = new ThreeNodeCluster(rig);
    Subject nodes = trio.nodes();
    int wave = rig.effort.count(10_000);
    nodes.fill(wave, "");
    List<Summary> waves = new ArrayList<>();
    List<Double> sizes = new ArrayList<>();
    List<Double> messages = new ArrayList<>();
    for (int i = 0; i < 100; i++) {
      waves.add(nodes.store(wave, Schedule.after(1), "http", "").await(Subject.QUIET_PERIOD));
      sizes.add(trio.jetStreamMegabytes());
      messages.add(trio.streamMegabytes());
    }
    reportGrowth(rig.report, "files", sizes);
    reportGrowth(rig.report, "messages", messages);
    rig.report.promises(waves);
    rig.report.none("requests failed", nodes.failedRequests());
  }

  /** Creates run flat out, and a thread for each core takes whatever CPU they leave. */
  static void saturation(BenchRig rig) throws Exception {
    Subject nodes = new ThreeNodeCluster(rig).nodes();
    double ringChanges = nodes.metric("belfry_ring_changes_total");
    double takeovers = nodes.metric("belfry_takeovers_total");
    Duration length = rig.effort.longRun();
    List<Future<?>> burners = new ArrayList<>();
    for (int i = 0; i < Runtime.getRuntime().availableProcessors(); i++) {
      burners.add(rig.inBackground(() -> burn(length)));
    }
    LoadResult creates = nodes.createFar(Plan.closed(256, length), 1);
    for (Future<?> burner : burners) {
      burner.get();
    }
    Report report = rig.report;
    report.figure("creates meanwhile", creates.perSecond(), Unit.PER_SECOND);
    report.figure("requests failed", creates.failed(), Unit.COUNT);
    report.none("ring changes", (long) (nodes.metric("belfry_ring_changes_total") - ringChanges));
    report.none("takeovers", (long) (nodes.metric("belfry_takeovers_total") - takeovers));
  }

  private static void reportGrowth(Report report, String name, List<Double> megabytes) {
    double early = new Samples(megabytes.subList(0, 10)).max();
    double late = new Samples(megabytes.subList(90, 100)).max();
    report.figure(name + " on three servers, after 100,000", early, Unit.MEGABYTES);
    report.figure(name + " on three servers, after 1 million", late, Unit.MEGABYTES);
    report.figure("  ratio", late / early, Unit.TIMES, atMost(2));
  }

  private static ThreeNodeCluster warmTrio(BenchRig rig) throws Exception {
    ThreeNodeCluster trio = new ThreeNodeCluster(rig);
    trio.nodes().warmUpFiring(1000);
    return trio;
  }

  /** Timers fall due steadily from just before the fault, all stored ahead of it. */
  private static List<Summary> loseEachInTurn(
      BenchRig rig, ThreeNodeCluster trio, Consumer<BelfryProcess> fault) throws Exception {
    Subject nodes = trio.nodes();
    int probes = (int) (PROBES_PER_SECOND * (rig.effort.round().toMillis() + 500) / 1000);
    List<Summary> rounds = new ArrayList<>();
    for (int round = 0; round < rig.effort.repeats(); round++) {
      BelfryProcess victim = nodes.processes().get(round % nodes.processes().size());
      trio.awaitBalance();
      long firstDueMillis = System.currentTimeMillis() + 2000;
      Arrivals arrivals = nodes.storeSteady(probes, firstDueMillis, PROBES_PER_SECOND);
      Thread.sleep(Math.max(0, firstDueMillis + 500 - System.currentTimeMillis()));
      fault.accept(victim);
      rounds.add(arrivals.await(Subject.QUIET_PERIOD));
      victim.start().awaitReady();
    }
    trio.awaitBalance();
    return rounds;
  }

  private static Samples worstSeconds(List<Summary> rounds) {
    return Samples.of(rounds, round -> round.latenessMillis(100) / 1e3);
  }

  private static long burn(Duration length) {
    long endNanos = System.nanoTime() + length.toNanos();
    long sum = 0;
    while (System.nanoTime() < endNanos && !Thread.currentThread().isInterrupted()) {
      sum += ThreadLocalRandom.current().nextLong();
    }
    return sum;
  }
}
