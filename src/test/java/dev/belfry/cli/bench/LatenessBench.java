package dev.belfry.cli.bench;

import static dev.belfry.cli.bench.Target.under;

import dev.belfry.cli.bench.Arrivals.Summary;
import dev.belfry.cli.bench.Creates.Schedule;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;

/** How late timers reach the receiver, in an open loop. */
final class LatenessBench {
  private static final int WARM_UP_RATE = 5000;

  private LatenessBench() {}

  static void steady(BenchRig rig) throws Exception {
    besideBaseline(rig, rig.node().warmUpFiring(WARM_UP_RATE), 1000, under(5), under(2));
    ofPeer(rig, "BullMQ", Peer.bullMq(rig));
    ofPeer(rig, "db-scheduler", Peer.dbScheduler(rig));
    rig.report.note(Peer.UNEVEN);
  }

  static void replicated(BenchRig rig) throws Exception {
    Subject cluster = new ThreeNodeCluster(rig).nodes().warmUpFiring(1000).warmUpFiring(2000);
    besideBaseline(rig, cluster, 500, under(50), under(15));
  }

  /** Timers fire at 1,000 a second while others are created at a share of the maximum. */
  static void curve(BenchRig rig) throws Exception {
    Subject node = rig.node().warmUpCreates(64).warmUpFiring(WARM_UP_RATE);
    double most = new Samples(rig.rounds(() -> node.createsPerSecond(64))).median();
    rig.report.figure("maximum rate of creates", most, Unit.PER_SECOND);
    Plot plot = new Plot("Lateness at 1,000 timers/s, in ms", "other creates a second");
    List<Summary> all = new ArrayList<>();
    for (int percent : List.of(0, 25, 50, 75)) {
      Samples reached = new Samples();
      List<Summary> rounds = rig.rounds(() -> underLoad(rig, node, most * percent / 100, reached));
      all.addAll(rounds);
      String name = "p99 at %d%%, %s".formatted(percent, Unit.PER_SECOND.format(reached.median()));
      Target[] targets = percent == 50 ? new Target[] {under(25)} : new Target[0];
      rig.report.figure(name, millis(rounds, 99), Unit.MILLIS, targets);
      plot.add("p99", reached.median(), millis(rounds, 99));
      plot.add("median", reached.median(), millis(rounds, 50));
    }
    rig.report.promises(all);
    rig.report.none("requests failed", node.failedRequests());
    rig.report.plot("lateness-against-load.svg", plot);
  }

  static void cancelByTag(BenchRig rig) throws Exception {
    Subject node = rig.smallHeapNode().warmUpFiring(WARM_UP_RATE);
    Summary calm = node.lateness(1000, rig.effort.round());
    List<Cancel> rounds = rig.rounds(() -> cancelAmidTimers(rig, node));
    Report report = rig.report;
    report.figure("cancelling 100,000", Samples.of(rounds, Cancel::seconds), Unit.SECONDS);
    report.figure("p99 of others before", calm.latenessMillis(99), Unit.MILLIS);
    Samples meanwhile = Samples.of(rounds, Cancel::p99Millis);
    report.figure("p99 of others meanwhile", meanwhile, Unit.MILLIS, under(100));
    report.none("timers not cancelled", rounds.stream().mapToLong(Cancel::left).sum());
    report.promises(rounds.stream().map(Cancel::others).toList());
    report.none("requests failed", node.failedRequests());
  }

  private record Cancel(double seconds, long left, double p99Millis, Summary others) {}

  /** Counts only timers that came during the cancel, so that a calm stretch does not dilute it. */
  private static Cancel cancelAmidTimers(BenchRig rig, Subject node) throws Exception {
    int count = rig.effort.count(100_000);
    node.fill(count, "doomed");
    Usage.awaitQuiet();
    Arrivals others = node.expect();
    Plan plan = Plan.open(64, 1000, rig.effort.round().plusSeconds(1));
    Future<LoadResult> load =
        rig.inBackground(() -> node.send(plan, new Creates(others, Schedule.after(1000))));
    Thread.sleep(1200);
    others.takeLateness();
    long startNanos = System.nanoTime();
    String answer = node.first().send("DELETE", "/timers?tag=doomed", "").body();
    double seconds = (System.nanoTime() - startNanos) / 1e9;
    // Timers that the cancel held up arrive just after it.
    Thread.sleep(100);
    double p99Millis = others.takeLateness().getValueAtPercentile(99) / 1e3;
    load.get();
    long left = count - new JsonObject(answer).getLong("cancelled", 0L);
    return new Cancel(seconds, left, p99Millis, others.await(Subject.QUIET_PERIOD));
  }

  private static void besideBaseline(
      BenchRig rig, Subject subject, int perSecond, Target... targets) throws Exception {
    Subject baseline = rig.firingBaseline().warmUpFiring(WARM_UP_RATE);
    Duration length = rig.effort.round();
    List<List<Summary>> rounds =
        rig.alternate(
            List.of(
                () -> subject.lateness(perSecond, length),
                () -> baseline.lateness(perSecond, length)));
    Samples p99 = millis(rounds.get(0), 99);
    Samples floor = millis(rounds.get(1), 99);
    Report report = rig.report;
    Samples reached =
        Samples.of(rounds.get(0), round -> round.delivered() * 1e3 / length.toMillis());
    report.figure("timers", reached, Unit.PER_SECOND, Target.atLeast(0.95 * perSecond));
    report.figure("median", millis(rounds.get(0), 50), Unit.MILLIS);
    report.figure("p99", p99, Unit.MILLIS, targets);
    report.figure("worst", millis(rounds.get(0), 100), Unit.MILLIS);
    report.figure("p99 of Vert.x timers in memory", floor, Unit.MILLIS);
    report.figure("p99 over that baseline", p99.over(floor), Unit.TIMES);
    report.promises(rounds.get(0));
    report.none("requests failed", subject.failedRequests());
  }

  private static void ofPeer(BenchRig rig, String name, Peer peer) throws Exception {
    peer.p99LatenessMillis(2000, rig.effort.warmUp());
    List<Double> p99 = rig.rounds(() -> peer.p99LatenessMillis(1000, rig.effort.round()));
    rig.report.figure("p99 of " + name, new Samples(p99), Unit.MILLIS);
  }

  private static Summary underLoad(BenchRig rig, Subject node, double perSecond, Samples reached)
      throws Exception {
    // The load goes on until the last timer has fired.
    Plan plan = Plan.open(64, perSecond, rig.effort.round().plusSeconds(1));
    Future<Double> load =
        rig.inBackground(() -> perSecond == 0 ? 0 : node.createFar(plan, 1).perSecond());
    Summary summary = node.lateness(1000, rig.effort.round());
    reached.add(load.get());
    return summary;
  }

  private static Samples millis(List<Summary> rounds, double percentile) {
    return Samples.of(rounds, round -> round.latenessMillis(percentile));
  }
}
