package dev.belfry.cli.bench;

import static dev.belfry.cli.bench.TimerBodies.timer;

import dev.belfry.testing.Ports;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import org.awaitility.Awaitility;

/** What it costs to count, search, pause, limit and replay by destination. */
final class DestinationBench {
  /** A second name for the receiver, and so a second destination. */
  private static final String HELD_HOST = "localhost";

  /** Few timers have this one, and nothing listens there. */
  private static final String RARE = "http://127.0.0.1:" + Ports.free();

  private static final String OVERDUE = "\"timeout\":1";
  private static final int RATE = 200;

  private DestinationBench() {}

  /** A node held at format 1 writes no index, and is otherwise the same. */
  static void index(BenchRig rig) throws Exception {
    Subject indexed = rig.node();
    Subject plain = rig.node("--cluster:format=1");
    for (Subject node : List.of(indexed, plain)) {
      node.createFar(Plan.closed(64, rig.effort.warmUp().dividedBy(2)), 1);
    }
    List<Samples> rates =
        rig.compare(List.of(() -> indexed.createsPerSecond(64), () -> plain.createsPerSecond(64)));
    rig.report.figure("creates with the index", rates.get(0), Unit.PER_SECOND);
    rig.report.figure("creates without it", rates.get(1), Unit.PER_SECOND);
    rig.report.figure(
        "  with, of without", rates.get(0).over(rates.get(1)), Unit.PERCENT, Target.atLeast(0.95));
    indexed.first().kill();
    plain.first().kill();

    Subject small = troubled(rig, 1);
    Subject large = troubled(rig, 10);
    for (String path :
        List.of("/destinations", "/timers?destination=" + RARE, "/timers?state=dead&order=desc")) {
      comparePage(rig, path, small, large);
    }
  }

  static void operations(BenchRig rig) throws Exception {
    Subject node = rig.smallHeapNode();
    node.lateness(4_000, rig.effort.warmUp().dividedBy(2));
    String held = node.destination().replace("127.0.0.1", HELD_HOST);
    replay(rig, node);
    pause(rig, node, held);
    node.first().kill();
    rate(rig);
  }

  /** Starts a node with 100,000 timers and 10,000 destinations, times a factor. */
  private static Subject troubled(BenchRig rig, int factor) throws IOException {
    Subject node = rig.node();
    node.fill(rig.effort.count(90_000 * factor), "");
    node.storeEach(200, i -> timer("\"timeout\":\"1d\"", RARE));
    node.storeDead(rig.effort.count(10_000 * factor), TimerBodies::ownDestination);
    return node;
  }

  private static void comparePage(BenchRig rig, String path, Subject small, Subject large)
      throws Exception {
    Duration length = rig.effort.round().dividedBy(8);
    List<Callable<Double>> both =
        List.of(
            () -> PendingBench.medianMillis(small, List.of(path), length),
            () -> PendingBench.medianMillis(large, List.of(path), length));
    for (int i = 0; i < 2; i++) {
      for (Callable<Double> warmUp : both) {
        warmUp.call();
      }
    }
    List<Samples> millis = rig.compare(both);
    rig.report.note("GET " + path);
    rig.report.figure("  100,000 timers, 10,000 destinations", millis.get(0), Unit.MILLIS);
    rig.report.figure("  1 million timers, 100,000 destinations", millis.get(1), Unit.MILLIS);
    rig.report.figure("  ratio", millis.get(1).over(millis.get(0)), Unit.TIMES, Target.atMost(2));
  }

  /** The timers die of a closed port, and after their replay they are called and die again. */
  private static void replay(BenchRig rig, Subject node) throws Exception {
    int count = rig.effort.count(100_000);
    node.storeEach(count, i -> timer(OVERDUE + ",\"retry\":{\"attempts\":1}", RARE));
    Callable<Boolean> allDead = () -> node.metric("belfry_timers_dead") == count;
    Awaitility.await().atMost(Duration.ofMinutes(2)).until(allDead);
    Usage.awaitQuiet();
    Arrivals others = node.expect();
    Plan plan = Plan.open(64, 1000, rig.effort.round().multipliedBy(4).plusSeconds(1));
    Future<LoadResult> load =
        rig.inBackground(() -> node.send(plan, new Creates(others, Creates.Schedule.after(1000))));
    Thread.sleep(1200);
    others.takeLateness();

    long startNanos = System.nanoTime();
    String answer =
        node.first().send("POST", "/timers/fire?state=dead&destination=" + RARE, "").body();
    double seconds = (System.nanoTime() - startNanos) / 1e9;
    Awaitility.await()
        .pollInterval(Duration.ofMillis(500))
        .atMost(Duration.ofMinutes(2))
        .until(allDead);
    double p99Millis = others.takeLateness().getValueAtPercentile(99) / 1e3;
    load.get();

    rig.report.figure("replaying 100,000", seconds, Unit.SECONDS);
    rig.report.figure("p99 of others meanwhile", p99Millis, Unit.MILLIS, Target.under(100));
    rig.report.none("timers not replayed", count - new JsonObject(answer).getLong("fired", 0L));
    rig.report.promises(List.of(others.await(Subject.QUIET_PERIOD)));
  }

  private static void pause(BenchRig rig, Subject node, String held) throws Exception {
    Callable<Double> p99 =
        () -> node.lateness(1000, rig.effort.round().dividedBy(2)).latenessMillis(99);
    Samples before = new Samples(rig.rounds(p99));
    double heapBefore = Usage.liveHeapMegabytes(node.first().pid());
    node.configure(held, "{\"paused\":true}");
    int count = rig.effort.count(1_000_000);
    node.storeEach(count, i -> timer(OVERDUE, held));
    Awaitility.await().atMost(Duration.ofMinutes(2)).until(() -> node.overdue(held) == count);
    Samples during = new Samples(rig.rounds(p99));

    rig.report.figure("p99 of others, none held", before, Unit.MILLIS);
    rig.report.figure("p99 of others, a million held", during, Unit.MILLIS);
    rig.report.figure("  ratio", during.median() / before.median(), Unit.TIMES, Target.atMost(2));
    rig.report.figure("live heap, none held", heapBefore, Unit.MEGABYTES);
    rig.report.figure(
        "  growth with a million held",
        Usage.liveHeapMegabytes(node.first().pid()) - heapBefore,
        Unit.MEGABYTES,
        Target.atMost(8));
    rig.report.none("held timers that were called", count - node.overdue(held));
  }

  private static void rate(BenchRig rig) throws Exception {
    Subject nodes = new ThreeNodeCluster(rig).nodes();
    String receiver = nodes.destination();
    Duration length = rig.effort.round().multipliedBy(2);
    nodes.configure(receiver, "{\"paused\":true}");
    // Ids in turn spread the timers over all nodes, and there are enough for none to run out.
    Arrivals arrivals = nodes.expect();
    String data = Stamp.blank(arrivals.run(), Creates.DATA_BYTES);
    nodes.storeEach(
        4 * RATE * (int) (length.toSeconds() + 2),
        i -> timer("\"id\":\"t" + i + "\"," + OVERDUE + ",\"data\":" + data, receiver));
    nodes.configure(receiver, "{\"paused\":false,\"rate\":" + RATE + "}");
    Thread.sleep(1_500);
    long startNanos = System.nanoTime();
    int first = arrivals.calls();
    Thread.sleep(length.toMillis());
    double perSecond = (arrivals.calls() - first) * 1e9 / (System.nanoTime() - startNanos);

    rig.report.figure(
        "calls of three nodes, limited to " + RATE + "/s",
        perSecond,
        Unit.PER_SECOND,
        Target.atLeast(0.9 * RATE),
        Target.atMost(1.1 * RATE));
  }
}
