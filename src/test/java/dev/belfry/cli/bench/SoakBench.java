package dev.belfry.cli.bench;

import static dev.belfry.cli.bench.Target.atLeast;
import static dev.belfry.cli.bench.Target.atMost;

import dev.belfry.cli.bench.Creates.Schedule;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.function.ToDoubleFunction;

/**
 * A steady mix for a long time. Level means that the last fifth of the run is like the second; the
 * first is left to the compiler and the caches.
 */
final class SoakBench {
  private static final int REQUESTS_PER_SECOND = 9000;
  private static final int READINGS = 20;

  private record Reading(double perSecond, double p99Millis, double resident, double disk) {}

  private SoakBench() {}

  static void run(BenchRig rig) throws Exception {
    Subject node = rig.node();
    Arrivals fired = node.expect();
    Arrivals cancelled = node.expect();
    Duration length = rig.effort.longRun();
    Load load = node.prepare(Plan.open(64, REQUESTS_PER_SECOND, length), new Mix(fired, cancelled));
    Future<LoadResult> running = rig.inBackground(load::run);
    List<Reading> readings = new ArrayList<>();
    long startNanos = System.nanoTime();
    for (int i = 1; i <= READINGS; i++) {
      long before = load.result().acknowledged();
      long beforeNanos = System.nanoTime();
      Thread.sleep(
          Math.max(1, (startNanos + length.toNanos() * i / READINGS - beforeNanos) / 1_000_000));
      Reading reading =
          new Reading(
              (load.result().acknowledged() - before) * 1e9 / (System.nanoTime() - beforeNanos),
              fired.takeLateness().getValueAtPercentile(99) / 1e3,
              Usage.residentMegabytes(node.first().pid()),
              Usage.diskMegabytes(node.first().data()));
      readings.add(reading);
      rig.report.note(
          "%3d%%: %s, p99 %s, resident %s, disk %s"
              .formatted(
                  100 * i / READINGS,
                  Unit.PER_SECOND.format(reading.perSecond()),
                  Unit.MILLIS.format(reading.p99Millis()),
                  Unit.MEGABYTES.format(reading.resident()),
                  Unit.MEGABYTES.format(reading.disk())));
    }
    Report report = rig.report;
    Samples kept = Samples.of(readings, reading -> reading.perSecond() / REQUESTS_PER_SECOND);
    report.figure("of 9,000 requests a second", kept, Unit.PERCENT, atLeast(0.95));
    report.figure(
        "rate, late over early", drift(readings, Reading::perSecond), Unit.TIMES, atLeast(0.95));
    report.figure(
        "p99, late over early", drift(readings, Reading::p99Millis), Unit.TIMES, atMost(1.5));
    report.figure(
        "memory, late over early", drift(readings, Reading::resident), Unit.TIMES, atMost(1.15));
    report.figure("disk, late over early", drift(readings, Reading::disk), Unit.TIMES, atMost(1.5));
    report.none("requests failed", running.get().failed());
    report.promises(List.of(fired.await(Subject.QUIET_PERIOD)));
    report.none("cancelled timers delivered", cancelled.delivered());
  }

  /** The same load from the moment that a node is ready, beside the latest release. */
  static void cold(BenchRig rig) throws Exception {
    List<List<Arrivals.Summary>> rounds =
        rig.alternate(
            List.of(
                () -> firstLoad(rig, rig.node()),
                () -> firstLoad(rig, ReleaseBench.released(rig))));
    Samples p99 = Samples.of(rounds.get(0), round -> round.latenessMillis(99) / 1e3);
    Samples released = Samples.of(rounds.get(1), round -> round.latenessMillis(99) / 1e3);
    rig.report.figure("p99 lateness in its first 30 s", p99, Unit.SECONDS, atMost(0.1));
    rig.report.figure("the same of the release", released, Unit.SECONDS);
    rig.report.figure("over the release", p99.over(released), Unit.TIMES);
    rig.report.promises(rounds.get(0));
  }

  private static Arrivals.Summary firstLoad(BenchRig rig, Subject node) throws Exception {
    Arrivals fired = node.expect();
    Plan plan = Plan.open(64, REQUESTS_PER_SECOND, rig.effort.warmUp().multipliedBy(2));
    node.send(plan, new Mix(fired, node.expect()));
    Arrivals.Summary summary = fired.await(Subject.QUIET_PERIOD);
    node.first().kill();
    return summary;
  }

  private static double drift(List<Reading> readings, ToDoubleFunction<Reading> figure) {
    int fifth = READINGS / 5;
    return Samples.of(readings.subList(READINGS - fifth, READINGS), figure).median()
        / Samples.of(readings.subList(fifth, 2 * fifth), figure).median();
  }

  /**
   * In turn: creates a timer that fires, creates one with an id, and cancels one of those from a
   * while ago. So as many are cancelled as fire, and the number pending stays the same.
   */
  private static final class Mix implements Workload {
    private static final int KINDS = 3;
    private static final int CANCEL_LAG = REQUESTS_PER_SECOND;
    private static final byte[] LINE_END = RawHttpConnection.ascii("\r\n");

    private final Creates firing;
    private final Creates doomed;

    Mix(Arrivals fired, Arrivals cancelled) {
      firing = new Creates(fired, Schedule.after(1000));
      doomed = new Creates(cancelled, Schedule.after(60_000));
    }

    @Override
    public void write(int request, long plannedMillis, Server server, ByteBuffer out) {
      int turn = request / KINDS;
      if (isCancel(request)) {
        out.put(
            RawHttpConnection.ascii("DELETE /timer/soak-" + (turn - CANCEL_LAG) + " HTTP/1.1\r\n"));
        out.put(server.headers()).put(LINE_END);
      } else if (request % KINDS == 1) {
        out.put(
            RawHttpConnection.ascii("POST /timer HTTP/1.1\r\nx-timer-id: soak-" + turn + "\r\n"));
        doomed.writeBody(request, plannedMillis, out.put(server.headers()));
      } else {
        firing.write(request, plannedMillis, server, out);
      }
    }

    @Override
    public Verdict judge(int request, RawHttpConnection answer) {
      if (isCancel(request)) {
        return Verdict.expecting(202, answer);
      }
      return (request % KINDS == 1 ? doomed : firing).judge(request, answer);
    }

    private static boolean isCancel(int request) {
      return request % KINDS == 2 && request / KINDS >= CANCEL_LAG;
    }
  }
}
