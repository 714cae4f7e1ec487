package dev.belfry.cli.bench;

import dev.belfry.cli.bench.Arrivals.Summary;
import dev.belfry.testing.ProcessSignals;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/** How late calls are when part of a cluster falls silent, and when it has only just started. */
final class MachineLossBench {
  private static final int PROBES_PER_SECOND = 500;

  /** Outlasts an election, and what follows it. */
  private static final int FAULT_SECONDS = 11;

  private static final int RETURN_SECONDS = 6;
  private static final int PROMPT_MILLIS = 500;
  private static final int COLD_TIMERS = 7_500;

  /**
   * What is lost. A stopped process answers nothing and closes nothing, as a machine without power.
   */
  private enum Loss {
    NODE("a node"),
    SERVER("a NATS server"),
    MACHINE("a node and its NATS server");

    final String description;

    Loss(String description) {
      this.description = description;
    }
  }

  /** The timers that were due while something was lost, and those due just after its return. */
  private record Round(Summary away, Summary back) {}

  private MachineLossBench() {}

  /** Each of the three machines is lost in turn, so one of them leads JetStream's metadata. */
  static void silence(BenchRig rig) throws Exception {
    ThreeNodeCluster trio = new ThreeNodeCluster(rig);
    trio.nodes().warmUpFiring(1000);
    for (Loss loss : Loss.values()) {
      int first = trio.nats().servers().indexOf(trio.nats().metadataLeader());
      List<Round> rounds = new ArrayList<>();
      for (int round = 0; round < rig.effort.repeats(); round++) {
        rounds.add(lose(rig, trio, loss, (first + round) % trio.nats().servers().size()));
      }
      report(rig.report, "without " + loss.description, rounds.stream().map(Round::away).toList());
      report(rig.report, "after its return", rounds.stream().map(Round::back).toList());
    }
  }

  static void coldStart(BenchRig rig) throws Exception {
    List<Summary> rounds = new ArrayList<>();
    for (int round = 0; round < rig.effort.repeats(); round++) {
      try (BenchRig own = new BenchRig(rig.effort, rig.report)) {
        ThreeNodeCluster trio = ThreeNodeCluster.onlyJustReady(own);
        Subject nodes = trio.nodes();
        long firstDueMillis = System.currentTimeMillis() + 2_000;
        rounds.add(
            nodes
                .storeSteady(rig.effort.count(COLD_TIMERS), firstDueMillis, PROBES_PER_SECOND)
                .await(Subject.QUIET_PERIOD));
        keepLogsIfLate(rig, trio, rounds.get(round), firstDueMillis);
      }
    }
    rig.report.figure(
        "p99 lateness",
        Samples.of(rounds, round -> round.latenessMillis(99) / 1e3),
        Unit.SECONDS,
        Target.atMost(0.5));
    rig.report.figure("calls repeated", Samples.of(rounds, Summary::repeated), Unit.COUNT);
    rig.report.promises(rounds);
  }

  private static void report(Report report, String when, List<Summary> rounds) {
    Samples seconds = Samples.of(rounds, round -> round.latenessMillis(100) / 1e3);
    report.figure("worst lateness " + when, seconds, Unit.SECONDS);
    report.figure("  in the worst round", seconds.max(), Unit.SECONDS, Target.atMost(1));
    report.figure("  calls repeated", Samples.of(rounds, Summary::repeated), Unit.COUNT);
    report.promises(rounds);
  }

  private static Round lose(BenchRig rig, ThreeNodeCluster trio, Loss loss, int machine)
      throws Exception {
    awaitRecovery(trio);
    Subject nodes = trio.nodes();
    long firstDueMillis = System.currentTimeMillis() + 3_000;
    int probes = rig.effort.count(PROBES_PER_SECOND * FAULT_SECONDS);
    long returnMillis = firstDueMillis + probes * 1000L / PROBES_PER_SECOND + 200;
    Arrivals away = nodes.storeSteady(probes, firstDueMillis, PROBES_PER_SECOND);
    Arrivals back =
        nodes.storeSteady(
            rig.effort.count(PROBES_PER_SECOND * RETURN_SECONDS), returnMillis, PROBES_PER_SECOND);
    Thread.sleep(Math.max(0, firstDueMillis + 500 - System.currentTimeMillis()));
    List<Long> victims = new ArrayList<>();
    if (loss != Loss.SERVER) {
      victims.add(trio.nodes().processes().get(machine).pid());
    }
    if (loss != Loss.NODE) {
      victims.add(trio.nats().servers().get(machine).pid());
    }
    ProcessSignals.send("STOP", victims);
    try {
      Thread.sleep(Math.max(0, returnMillis - System.currentTimeMillis()));
    } finally {
      ProcessSignals.send("CONT", victims);
    }
    var round = new Round(away.await(Subject.QUIET_PERIOD), back.await(Subject.QUIET_PERIOD));
    keepLogsIfLate(rig, trio, round.away(), firstDueMillis);
    keepLogsIfLate(rig, trio, round.back(), returnMillis);
    return round;
  }

  /**
   * A server that returns makes NATS hold elections for some time. A create that waits for one
   * would count as a late timer, so the next round begins once all partitions answer promptly.
   */
  private static void awaitRecovery(ThreeNodeCluster trio) throws Exception {
    trio.nats().awaitCurrentReplicas();
    long millis;
    do {
      trio.awaitBalance();
      long startMillis = System.currentTimeMillis();
      trio.nodes().storeSteady(200, startMillis + 3_600_000, 1);
      millis = System.currentTimeMillis() - startMillis;
    } while (millis > PROMPT_MILLIS);
  }

  private static void keepLogsIfLate(
      BenchRig rig, ThreeNodeCluster trio, Summary round, long firstDueMillis) throws IOException {
    if (round.latenessMillis(100) > 1_000) {
      rig.report.attach("late-" + Instant.ofEpochMilli(firstDueMillis) + ".log", trio.logs());
    }
  }
}
