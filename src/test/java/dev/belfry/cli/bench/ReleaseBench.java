package dev.belfry.cli.bench;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.upgrade.Release;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;

/** This build beside the latest release, each started by its own launcher. */
final class ReleaseBench {
  private static final Release RELEASE = Release.latest();

  private interface Measurement<T> {
    double of(T contestant) throws Exception;
  }

  private ReleaseBench() {}

  /** The loads of {@code creates}, {@code bulk} and {@code herd}. */
  static void against(BenchRig rig) throws Exception {
    List<Subject> nodes = List.of(rig.node(), released(rig));
    for (Subject node : nodes) {
      ThroughputBench.warmUpBulk(rig, node);
    }
    compare(rig, "creates", 0.97, nodes, node -> node.createsPerSecond(64));
    compare(rig, "bulk", 0.97, nodes, node -> ThroughputBench.bulkPerSecond(rig, node));
    nodes.forEach(node -> node.first().kill());

    // Fresh nodes, as herd has: the others are still compacting millions of timers.
    List<Subject> fresh = List.of(rig.node(), released(rig));
    int timers = rig.effort.count(200_000);
    List<Arrivals.Summary> herds = new ArrayList<>();
    List<HerdBench> benches =
        List.of(HerdBench.warmedUp(fresh.get(0), timers), HerdBench.warmedUp(fresh.get(1), timers));
    compare(rig, "herd", 0.95, benches, bench -> bench.deliveredPerSecond(timers, herds));

    rig.report.promises(herds);
    rig.report.none(
        "requests failed",
        Stream.concat(nodes.stream(), fresh.stream()).mapToLong(Subject::failedRequests).sum());
  }

  /** Only a first start is an upgrade, so each round has a copy of what the release left. */
  static void upgrade(BenchRig rig) throws Exception {
    Subject filled = released(rig);
    filled.fill(rig.effort.count(10_000_000), "");
    long pending = filled.pending();
    List<Long> lost = new ArrayList<>(List.of(filled.notPending()));
    Path left = filled.first().kill().data();

    Measurement<BelfryProcess> firstStart =
        node -> {
          copy(left, node.data());
          double seconds = PendingBench.secondsToReady(node);
          lost.add(pending - rig.subject(List.of(node)).pending());
          node.kill();
          return seconds;
        };
    List<Samples> seconds =
        rig.compare(
            List.of(
                () -> firstStart.of(rig.prepareNode()),
                () -> firstStart.of(rig.prepareNode(RELEASE.launcher()))));

    Report report = rig.report;
    report.figure("this build is ready", seconds.get(0), Unit.SECONDS, Target.atMost(3));
    report.figure("release " + RELEASE + " is ready", seconds.get(1), Unit.SECONDS);
    report.figure("over the release", seconds.get(0).over(seconds.get(1)), Unit.TIMES);
    report.figure("the release's folder", Usage.diskMegabytes(left), Unit.MEGABYTES);
    report.none("timers lost", lost.stream().mapToLong(Math::abs).sum());
    report.none("requests failed", filled.failedRequests());
  }

  static Subject released(BenchRig rig) throws IOException {
    return rig.subject(List.of(rig.prepareNode(RELEASE.launcher()).start().awaitReady()));
  }

  private static <T> void compare(
      BenchRig rig, String name, double leastShare, List<T> pair, Measurement<T> rate)
      throws Exception {
    List<Samples> rates =
        rig.compare(pair.stream().<Callable<Double>>map(each -> () -> rate.of(each)).toList());
    rig.report.figure(name + ", this build", rates.get(0), Unit.PER_SECOND);
    rig.report.figure(name + ", release " + RELEASE, rates.get(1), Unit.PER_SECOND);
    Samples share = rates.get(0).over(rates.get(1));
    rig.report.figure(name + ", of the release", share, Unit.PERCENT, Target.atLeast(leastShare));
  }

  /** RocksDB never changes a table file, so a link is as good as a copy, and writes nothing. */
  private static void copy(Path from, Path to) throws IOException {
    try (Stream<Path> paths = Files.walk(from)) {
      for (Path path : paths.toList()) {
        Path target = to.resolve(from.relativize(path));
        if (Files.isDirectory(path)) {
          Files.createDirectories(target);
        } else if (path.toString().endsWith(".sst")) {
          Files.createLink(target, path);
        } else {
          Files.copy(path, target);
        }
      }
    }
  }
}
