package dev.belfry.cli.bench;

import java.time.Duration;
import java.util.List;

/**
 * A node is offered three times its maximum. A generator on the same cores may not manage that in
 * single requests, so it is also done in bulk, and the report says what was really offered.
 */
final class OverloadBench {
  private static final int FACTOR = 3;

  private OverloadBench() {}

  static void run(BenchRig rig) throws Exception {
    Subject node = rig.node();
    overload(rig, node, "single", 1, 64, 4096);
    overload(rig, node, "bulk", 100, 16, 1024);
  }

  private static void overload(
      BenchRig rig, Subject node, String kind, int batch, int calmConnections, int connections)
      throws Exception {
    Duration length = rig.effort.round();
    Plan calm = Plan.closed(calmConnections, length);
    node.createFar(Plan.closed(calmConnections, rig.effort.warmUp()), batch);
    record Round(LoadResult calm, LoadResult flooded) {}
    List<Round> rounds =
        rig.rounds(
            () -> {
              LoadResult most = node.createFar(calm, batch);
              double requestsPerSecond = FACTOR * most.perSecond() / batch;
              return new Round(
                  most, node.createFar(Plan.open(connections, requestsPerSecond, length), batch));
            });
    Samples most = Samples.of(rounds, round -> round.calm().perSecond());
    List<LoadResult> floods = rounds.stream().map(Round::flooded).toList();
    Samples offered = Samples.of(floods, flood -> flood.sent() * batch * 1e3 / length.toMillis());
    Samples accepted = Samples.of(floods, LoadResult::perSecond);

    Report report = rig.report;
    report.figure(kind + ": maximum", most, Unit.PER_SECOND);
    report.figure(kind + ": really offered", offered.over(most), Unit.TIMES);
    report.figure(kind + ": accepted", accepted.over(most), Unit.PERCENT, Target.atLeast(0.8));
    reportRefusals(report, kind, floods);
    node.first().restart();
    report.none(kind + ": lost across kill -9", node.notPending());
  }

  private static void reportRefusals(Report report, String kind, List<LoadResult> floods) {
    long busy = floods.stream().mapToLong(flood -> flood.refusedWith(503)).sum();
    report.figure(kind + ": requests answered 503", busy, Unit.COUNT);
    if (busy > 0) {
      Samples millis =
          Samples.of(floods, flood -> flood.refusalMicros().getValueAtPercentile(99) / 1e3);
      report.figure(kind + ": p99 time to a refusal", millis, Unit.MILLIS, Target.under(1000));
    }
    long failed = floods.stream().mapToLong(LoadResult::failed).sum();
    report.none(kind + ": requests that failed otherwise", failed - busy);
  }
}
