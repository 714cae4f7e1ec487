package dev.belfry.cli.bench;

import dev.belfry.cli.bench.Creates.Schedule;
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

  static void overHttp(BenchRig rig) throws Exception {
    int timers = rig.effort.count(200_000);
    HerdBench bench = warmedUp(rig.node(), timers);
    Peer bullMq = Peer.bullMq(rig);
    Peer dbScheduler = Peer.dbScheduler(rig);
    bullMq.drainedPerSecond(timers / 4);
    dbScheduler.drainedPerSecond(timers / 4);
    List<Arrivals.Summary> herds = new ArrayList<>();
    List<Samples> rates =
        rig.compare(
            List.of(
                () -> bench.deliveredPerSecond(timers, herds),
                () -> bullMq.drainedPerSecond(timers),
                () -> bullMq.drainedPerSecond(timers / 4),
                () -> dbScheduler.drainedPerSecond(timers / 4)));
    Report report = rig.report;
    Samples own = rates.get(0);
    report.figure("Belfry, 200,000 to an HTTP receiver", own, Unit.PER_SECOND);
    report.figure("BullMQ, 200,000 jobs that do nothing", rates.get(1), Unit.PER_SECOND);
    report.figure("  Belfry over that", own.over(rates.get(1)), Unit.TIMES, Target.atLeast(4));
    report.figure("BullMQ, 50,000", rates.get(2), Unit.PER_SECOND);
    report.figure("  Belfry over that", own.over(rates.get(2)), Unit.TIMES);
    report.figure("db-scheduler, 50,000", rates.get(3), Unit.PER_SECOND);
    report.figure("  Belfry over that", own.over(rates.get(3)), Unit.TIMES);
    report.promises(herds);
    report.none("requests failed", bench.node.failedRequests());
    report.note(Peer.UNEVEN);
  }

  static void transports(BenchRig rig) throws Exception {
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

  /** Prepares a node for herds of this size, with two smaller ones. */
  static HerdBench warmedUp(Subject node, int timers) throws Exception {
    HerdBench bench = new HerdBench(node);
    bench.store(timers / 4, "http").await(Subject.QUIET_PERIOD);
    bench.store(timers / 2, "http").await(Subject.QUIET_PERIOD);
    return bench;
  }

  /** Times a herd by its arrivals, and adds their summary to {@code herds}. */
  double deliveredPerSecond(int timers, List<Arrivals.Summary> herds) throws Exception {
    Arrivals.Summary herd = store(timers, "http").await(Subject.QUIET_PERIOD);
    herds.add(herd);
    return herd.perSecond();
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
    long before = node.delivered();
    int stored = store(count, transport).promised().cardinality();
    Thread.sleep(Math.max(0, dueMillis - System.currentTimeMillis()));
    Awaitility.await("deliveries by " + transport)
        .pollInterval(Duration.ofMillis(50))
        .atMost(Duration.ofMinutes(5))
        .until(() -> node.delivered() - before >= stored);
    return stored * 1e3 / (System.currentTimeMillis() - dueMillis);
  }
}
