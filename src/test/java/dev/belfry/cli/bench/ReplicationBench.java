package dev.belfry.cli.bench;

import static dev.belfry.cli.bench.Target.atLeast;

import dev.belfry.testing.BelfryProcess;
import java.util.List;
import java.util.UUID;

/** What creates and cancels cost in a cluster. */
final class ReplicationBench {
  private static final int CONNECTIONS = 256;
  private static final int CANCELS = 300;

  private ReplicationBench() {}

  /** A cluster held at format 1 has no side streams, and no index by destination. */
  static void run(BenchRig rig) throws Exception {
    Subject baseline = rig.baseline().warmUpCreates(CONNECTIONS);
    Subject cluster = warmedUp(new ThreeNodeCluster(rig).nodes());
    Subject plain = warmedUp(ThreeNodeCluster.atFormatOne(rig).nodes());
    List<Samples> rates =
        rig.compare(
            List.of(
                () -> cluster.createsPerSecond(CONNECTIONS),
                () -> plain.createsPerSecond(CONNECTIONS),
                () -> baseline.createsPerSecond(CONNECTIONS)));
    Report report = rig.report;
    Samples own = rates.get(0);
    report.figure("3 nodes on 3 NATS servers, 256 connections", own, Unit.PER_SECOND);
    report.figure("the same at format 1", rates.get(1), Unit.PER_SECOND);
    report.figure("do-nothing Vert.x", rates.get(2), Unit.PER_SECOND);
    report.figure("of the rate at format 1", own.over(rates.get(1)), Unit.PERCENT, atLeast(0.95));
    report.figure(
        "of the baseline", own.over(rates.get(2)), Unit.PERCENT, atLeast(0.15), atLeast(0.22));
    List<Samples> millis =
        rig.compare(List.of(() -> cancelMillis(rig, cluster), () -> cancelMillis(rig, plain)));
    report.figure("one cancel at a time, median", millis.get(0), Unit.MILLIS);
    report.figure("the same at format 1", millis.get(1), Unit.MILLIS);
    report.figure("  ratio", millis.get(0).over(millis.get(1)), Unit.TIMES);
    report.none(
        "requests failed",
        cluster.failedRequests() + plain.failedRequests() + baseline.failedRequests());
  }

  /** Three compilers share the cores, so each needs its turn. */
  private static Subject warmedUp(Subject cluster) throws Exception {
    for (int node = 0; node < cluster.processes().size(); node++) {
      cluster.warmUpCreates(CONNECTIONS);
    }
    return cluster;
  }

  private static double cancelMillis(BenchRig rig, Subject cluster) {
    BelfryProcess node = cluster.first();
    String receiver = cluster.destination();
    Samples millis = new Samples();
    for (int i = 0; i < rig.effort.count(CANCELS); i++) {
      String id = UUID.randomUUID().toString();
      node.send(
          "POST",
          "/timers",
          TimerBodies.timer("\"timeout\":\"1h\",\"id\":\"" + id + "\"", receiver));
      long startNanos = System.nanoTime();
      int status = node.send("DELETE", "/timer/" + id, "").statusCode();
      millis.add((System.nanoTime() - startNanos) / 1e6);
      if (status != 202) {
        throw new IllegalStateException("a cancel was answered " + status);
      }
    }
    return millis.median();
  }
}
