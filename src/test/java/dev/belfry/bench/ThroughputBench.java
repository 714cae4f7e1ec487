package dev.belfry.bench;

import static dev.belfry.bench.Target.atLeast;

import java.util.List;
import java.util.concurrent.Future;

/** How many timers a second are accepted, in a closed loop. */
final class ThroughputBench {
  /** What an open dashboard asks every two seconds. */
  static final List<String> DASHBOARD_CALLS =
      List.of(
          "/cluster",
          "/ui/activity",
          "/timers?state=pending&limit=60",
          "/timers?state=all&limit=25");

  private ThroughputBench() {}

  static void creates(Rig rig) throws Exception {
    Subject baseline = rig.baseline().warmUpCreates(64);
    Subject node = rig.node().warmUpCreates(64);
    BullMq peer = rig.own(new BullMq(rig));
    peer.createsPerSecond(rig.effort.warmUp().dividedBy(2), 64);
    List<Samples> rates =
        rig.compare(
            List.of(
                () -> node.createsPerSecond(64),
                () -> baseline.createsPerSecond(64),
                () -> peer.createsPerSecond(rig.effort.round(), 64)));
    Report report = rig.report;
    report.figure("Belfry, 64 connections, fsync", rates.get(0), Unit.PER_SECOND);
    report.figure("do-nothing Vert.x", rates.get(1), Unit.PER_SECOND);
    report.figure("BullMQ, 64 in flight, appendfsync always", rates.get(2), Unit.PER_SECOND);
    Samples share = rates.get(0).over(rates.get(1));
    report.figure("of the baseline", share, Unit.PERCENT, atLeast(0.30), atLeast(0.45));
    report.figure("over BullMQ", rates.get(0).over(rates.get(2)), Unit.TIMES, atLeast(3));
    report.none("requests failed", node.failedRequests() + baseline.failedRequests());
    report.note(BullMq.UNEVEN);
  }

  static void replicated(Rig rig) throws Exception {
    Subject baseline = rig.baseline().warmUpCreates(256);
    Subject cluster = new Trio(rig).nodes();
    // Three compilers share the cores, so each needs its turn.
    for (int node = 0; node < cluster.processes().size(); node++) {
      cluster.warmUpCreates(256);
    }
    List<Samples> rates =
        rig.compare(
            List.of(() -> cluster.createsPerSecond(256), () -> baseline.createsPerSecond(256)));
    Report report = rig.report;
    report.figure("3 nodes on 3 NATS servers, 256 connections", rates.get(0), Unit.PER_SECOND);
    report.figure("do-nothing Vert.x", rates.get(1), Unit.PER_SECOND);
    Samples share = rates.get(0).over(rates.get(1));
    report.figure("of the baseline", share, Unit.PERCENT, atLeast(0.10), atLeast(0.15));
    report.none("requests failed", cluster.failedRequests() + baseline.failedRequests());
  }

  static void bulk(Rig rig) throws Exception {
    Subject node = rig.node().warmUpCreates(64);
    node.createFar(Plan.closed(4, rig.effort.warmUp().dividedBy(2)), Subject.BATCH);
    List<Samples> rates =
        rig.compare(
            List.of(
                () -> node.createFar(Plan.closed(4, rig.effort.round()), Subject.BATCH).perSecond(),
                () -> node.createsPerSecond(64)));
    rig.report.figure("1,000 a request, 4 connections", rates.get(0), Unit.PER_SECOND);
    rig.report.figure("one a request, 64 connections", rates.get(1), Unit.PER_SECOND);
    rig.report.figure("bulk over single", rates.get(0).over(rates.get(1)), Unit.TIMES, atLeast(3));
    rig.report.none("requests failed", node.failedRequests());
  }

  static void watched(Rig rig) throws Exception {
    Subject node = rig.node();
    Future<?> warmWatcher = rig.inBackground(() -> watch(node, 20));
    node.warmUpCreates(64);
    warmWatcher.cancel(true);
    List<Samples> rates =
        rig.compare(
            List.of(
                () -> {
                  Future<?> watcher = rig.inBackground(() -> watch(node, 2000));
                  double rate = node.createsPerSecond(64);
                  if (!watcher.cancel(true)) {
                    watcher.get();
                  }
                  return rate;
                },
                () -> node.createsPerSecond(64)));
    rig.report.figure("scraped, with a dashboard open", rates.get(0), Unit.PER_SECOND);
    rig.report.figure("unwatched", rates.get(1), Unit.PER_SECOND);
    Samples cost = Samples.of(rates.get(0).over(rates.get(1)).values(), share -> 1 - share);
    rig.report.figure("cost", cost, Unit.PERCENT, Target.under(0.05));
    rig.report.none("requests failed", node.failedRequests());
    rig.report.note("Both sides record metrics, which cannot be switched off.");
  }

  /** Asks as a dashboard and a scraper do, until interrupted. */
  private static Void watch(Subject node, long periodMillis) throws InterruptedException {
    while (true) {
      DASHBOARD_CALLS.forEach(node::get);
      node.get("/metrics");
      Thread.sleep(periodMillis);
    }
  }
}
