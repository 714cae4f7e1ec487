package dev.belfry.cli.bench;

import static dev.belfry.cli.bench.Target.atLeast;

import java.io.IOException;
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

  private static final int UPSERTED_IDS = 200_000;

  private ThroughputBench() {}

  static void creates(BenchRig rig) throws Exception {
    Subject baseline = rig.baseline().warmUpCreates(64);
    Subject node = rig.node().warmUpCreates(64);
    Peer bullMq = Peer.bullMq(rig);
    Peer dbScheduler = Peer.dbScheduler(rig);
    bullMq.createsPerSecond(rig.effort.warmUp().dividedBy(2), 64);
    dbScheduler.createsPerSecond(rig.effort.warmUp(), 64);
    List<Samples> rates =
        rig.compare(
            List.of(
                () -> node.createsPerSecond(64),
                () -> baseline.createsPerSecond(64),
                () -> bullMq.createsPerSecond(rig.effort.round(), 64),
                () -> dbScheduler.createsPerSecond(rig.effort.round(), 64)));
    Report report = rig.report;
    report.figure("Belfry, 64 connections, fsync", rates.get(0), Unit.PER_SECOND);
    report.figure("do-nothing Vert.x", rates.get(1), Unit.PER_SECOND);
    report.figure("BullMQ, 64 in flight, appendfsync always", rates.get(2), Unit.PER_SECOND);
    report.figure("db-scheduler, 64 in flight, synchronous_commit", rates.get(3), Unit.PER_SECOND);
    Samples share = rates.get(0).over(rates.get(1));
    report.figure("of the baseline", share, Unit.PERCENT, atLeast(0.45), atLeast(0.60));
    report.figure("over BullMQ", rates.get(0).over(rates.get(2)), Unit.TIMES, atLeast(3.3));
    report.figure("over db-scheduler", rates.get(0).over(rates.get(3)), Unit.TIMES);
    report.none("requests failed", node.failedRequests() + baseline.failedRequests());
    report.figure(
        "BullMQ, bytes of memory a timer",
        bullMq.bytesForEach(rig.effort.count(50_000)),
        Unit.COUNT);
    report.note(Peer.UNEVEN);
  }

  static void bulk(BenchRig rig) throws Exception {
    Subject node = rig.node();
    warmUpBulk(rig, node);
    List<Samples> rates =
        rig.compare(List.of(() -> bulkPerSecond(rig, node), () -> node.createsPerSecond(64)));
    rig.report.figure("1,000 a request, 4 connections", rates.get(0), Unit.PER_SECOND);
    rig.report.figure("one a request, 64 connections", rates.get(1), Unit.PER_SECOND);
    rig.report.figure("bulk over single", rates.get(0).over(rates.get(1)), Unit.TIMES, atLeast(3));
    rig.report.none("requests failed", node.failedRequests());
  }

  /** Warms up single creates too. */
  static void warmUpBulk(BenchRig rig, Subject node) throws IOException {
    node.warmUpCreates(64);
    node.createFar(Plan.closed(4, rig.effort.warmUp().dividedBy(2)), Subject.BATCH);
  }

  static double bulkPerSecond(BenchRig rig, Subject node) throws IOException {
    return node.createFar(Plan.closed(4, rig.effort.round()), Subject.BATCH).perSecond();
  }

  static void upserts(BenchRig rig) throws Exception {
    Subject node = rig.node().warmUpCreates(64);
    Plan firstUse = Plan.closed(64, rig.effort.warmUp()).atMost(UPSERTED_IDS);
    int ids = (int) node.send(firstUse, upserts(node, UPSERTED_IDS, 201)).acknowledged();

    Plan round = Plan.closed(64, rig.effort.round());
    node.send(Plan.closed(64, rig.effort.warmUp()), upserts(node, ids, 200));
    List<Samples> rates =
        rig.compare(
            List.of(
                () -> node.send(round, upserts(node, ids, 200)).perSecond(),
                () -> node.createsPerSecond(64)));
    rig.report.figure("upserts of ids that exist, 64 connections", rates.get(0), Unit.PER_SECOND);
    rig.report.figure("creates, 64 connections", rates.get(1), Unit.PER_SECOND);
    rig.report.figure(
        "of the create rate", rates.get(0).over(rates.get(1)), Unit.PERCENT, atLeast(0.60));
    rig.report.none("requests failed", node.failedRequests());
  }

  private static Workload upserts(Subject node, int ids, int status) {
    return new Upserts(new Creates(node.expect(), Subject.FAR), ids, status);
  }

  static void watched(BenchRig rig) throws Exception {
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
