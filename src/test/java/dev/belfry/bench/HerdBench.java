package dev.belfry.bench;

import dev.belfry.bench.Creates.Schedule;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.awaitility.Awaitility;

/** How fast timers that are due at one instant are delivered. */
final class HerdBench {
  private final Subject node;
  private double storedPerMilli = 10;
  private long dueMillis;

  private HerdBench(Subject node) {
    this.node = node;
  }

  static void overHttp(Rig rig) throws Exception {
    HerdBench bench = new HerdBench(rig.node());
    BullMq peer = rig.own(new BullMq(rig));
    int timers = rig.effort.count(200_000);
    bench.store(timers / 4, "http").await(Subject.PATIENCE);
    bench.store(timers / 2, "http").await(Subject.PATIENCE);
    peer.drainedPerSecond(timers / 4);
    List<Arrivals.Summary> herds = new ArrayList<>();
    List<Samples> rates =
        rig.compare(
            List.of(
                () -> {
                  herds.add(bench.store(timers, "http").await(Subject.PATIENCE));
                  return herds.get(herds.size() - 1).perSecond();
                },
                () -> peer.drainedPerSecond(timers)));
    Report report = rig.report;
    report.figure("Belfry, 200,000 to an HTTP receiver", rates.get(0), Unit.PER_SECOND);
    report.figure("BullMQ, 200,000 jobs that do nothing", rates.get(1), Unit.PER_SECOND);
    report.figure("over BullMQ", rates.get(0).over(rates.get(1)), Unit.TIMES, Target.atLeast(3));
    report.promises(herds);
    report.none("requests failed", bench.node.failedRequests());
    report.note(BullMq.UNEVEN);
  }

  static void transports(Rig rig) throws Exception {
    Path folder = IdleTransport.install(rig.folder());
    HerdBench bench = new HerdBench(rig.node("--transports:dir=" + folder));
    int timers = rig.effort.count(100_000);
    bench.drainedPerSecond(timers / 2, IdleTransport.JAVA);
    bench.drainedPerSecond(timers, IdleTransport.JAVASCRIPT);
    List<Samples> rates =
        rig.compare(
            List.of(
                () -> bench.drainedPerSecond(timers, IdleTransport.JAVASCRIPT),
                () -> bench.drainedPerSecond(timers, IdleTransport.JAVA)));
    rig.report.figure("JavaScript, doing nothing", rates.get(0), Unit.PER_SECOND);
    rig.report.figure("Java, doing nothing", rates.get(1), Unit.PER_SECOND);
    Samples share = rates.get(0).over(rates.get(1));
    rig.report.figure("JavaScript over Java", share, Unit.PERCENT, Target.atLeast(0.5));
    rig.report.none("requests failed", bench.node.failedRequests());
  }

  /** Stores timers that are all due shortly after the last is stored, going by the time before. */
  private Arrivals store(int count, String transport) throws IOException {
    long startMillis = System.currentTimeMillis();
    dueMillis = startMillis + 1000 + (long) (1.5 * count / storedPerMilli);
    Arrivals arrivals = node.store(count, Schedule.at(dueMillis), transport, "");
    storedPerMilli = count / (System.currentTimeMillis() - startMillis + 1.0);
    return arrivals;
  }

  /** Times a herd that nobody receives, by the node's count of deliveries. */
  private double drainedPerSecond(int count, String transport) throws Exception {
    double before = delivered();
    int stored = store(count, transport).promised().cardinality();
    Thread.sleep(Math.max(0, dueMillis - System.currentTimeMillis()));
    Awaitility.await("deliveries by " + transport)
        .pollInterval(Duration.ofMillis(50))
        .atMost(Duration.ofMinutes(5))
        .until(() -> delivered() - before >= stored);
    return stored * 1e3 / (System.currentTimeMillis() - dueMillis);
  }

  private double delivered() {
    return node.metric("belfry_deliveries_total{outcome=\"delivered\"");
  }
}
