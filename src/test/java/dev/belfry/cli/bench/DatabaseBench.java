package dev.belfry.cli.bench;

import static dev.belfry.cli.bench.Target.atLeast;
import static dev.belfry.cli.bench.Target.atMost;
import static dev.belfry.cli.bench.Target.under;

import dev.belfry.cli.bench.Arrivals.Summary;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.CassandraServer;
import dev.belfry.testing.DatabaseServer;
import dev.belfry.testing.MongoServer;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A node on a database server, beside one on RocksDB. The server shares the machine. */
final class DatabaseBench {
  private static final int WARM_UP_RATE = 3000;

  /** Small enough that 100,000 timers fill it, so that any further growth is the backend's own. */
  private static final String SMALL_CACHE = "--storage:memoryMiB=32";

  private DatabaseBench() {}

  static void mongodb(BenchRig rig) throws Exception {
    run(rig, new MongoServer(rig.folder()));
  }

  static void cassandra(BenchRig rig) throws Exception {
    run(
        rig,
        new CassandraServer(rig.folder())
            .jvmFlags("-Xms2g", "-Xmx2g", "-Xmn96m", "-XX:+UseSerialGC"));
  }

  private static void run(BenchRig rig, DatabaseServer server) throws Exception {
    rig.own(server).start();
    Subject rocks = rig.node();
    Subject fired = start(rig, server, "lateness");
    lateness(rig, fired, rocks);
    creates(rig, fired, rocks);
    fired.first().close();
    rocks.first().close();
    size(rig, start(rig, server, "size", SMALL_CACHE));
  }

  private static void lateness(BenchRig rig, Subject node, Subject rocks) throws Exception {
    // The database's own code is compiled in this time too.
    node.warmUpFiring(WARM_UP_RATE).warmUpFiring(1000);
    rocks.lateness(WARM_UP_RATE, rig.effort.warmUp().dividedBy(3));
    List<List<Summary>> rounds =
        rig.alternate(
            List.of(
                () -> node.lateness(1000, rig.effort.round()),
                () -> rocks.lateness(1000, rig.effort.round())));
    Samples p99 = Samples.of(rounds.get(0), round -> round.latenessMillis(99));
    Samples floor = Samples.of(rounds.get(1), round -> round.latenessMillis(99));
    rig.report.figure("p99 lateness at 1,000 timers a second", p99, Unit.MILLIS, under(25));
    rig.report.figure("  on RocksDB", floor, Unit.MILLIS);
    rig.report.promises(rounds.get(0));
  }

  private static void creates(BenchRig rig, Subject node, Subject rocks) throws Exception {
    for (Subject each : List.of(node, rocks)) {
      each.createFar(Plan.closed(64, rig.effort.warmUp().dividedBy(2)), 1);
    }
    List<Samples> rates =
        rig.compare(List.of(() -> node.createsPerSecond(64), () -> rocks.createsPerSecond(64)));
    rig.report.figure("creates, 64 connections", rates.get(0), Unit.PER_SECOND);
    rig.report.figure("  on RocksDB", rates.get(1), Unit.PER_SECOND);
    rig.report.figure("  share", rates.get(0).over(rates.get(1)), Unit.PERCENT, atLeast(0.30));
    rig.report.none("requests failed", node.failedRequests() + rocks.failedRequests());
  }

  private static void size(BenchRig rig, Subject node) throws Exception {
    BelfryProcess process = node.first();
    List<Double> resident = new ArrayList<>();
    for (int timers : List.of(100_000, 1_000_000)) {
      String name = Unit.COUNT.format(timers) + " timers";
      node.fill(rig.effort.count(timers) - node.pending(), "");
      resident.add(Usage.peakResidentMegabytes(process.pid()));
      rig.report.figure(
          "peak resident, " + name, resident.get(resident.size() - 1), Unit.MEGABYTES);
      process.kill();
      Usage.awaitQuiet();
      long startNanos = System.nanoTime();
      process.start().awaitReady();
      double seconds = (System.nanoTime() - startNanos) / 1e9;
      rig.report.figure("ready from an empty disk, " + name, seconds, Unit.SECONDS);
    }
    double growth =
        Math.max(resident.get(1), Usage.peakResidentMegabytes(process.pid())) / resident.get(0);
    rig.report.figure("memory at a million over 100,000", growth, Unit.TIMES, atMost(1.25));
    rig.report.none("timers lost", node.notPending());
    rig.report.note("Memory is measured with " + SMALL_CACHE + ".");
  }

  private static Subject start(BenchRig rig, DatabaseServer server, String name, String... flags)
      throws IOException {
    Path scratch = rig.folder();
    BelfryProcess node = rig.prepareNode(server.flags().toArray(String[]::new)).flags(flags);
    node.flags("--storage:path=" + name, "--storage:scratch=" + scratch);
    return rig.subject(List.of(node.start().awaitReady()));
  }
}
