package dev.belfry.cli.bench;

import static dev.belfry.cli.bench.TimerBodies.timer;

import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.function.LongSupplier;
import org.awaitility.Awaitility;

/** Whether time grows in step with the size of a job, and memory does not. One round each. */
final class TenfoldBench {
  private static final int USUAL = 100_000;

  private interface Job {
    /** Returns the seconds that the measured part took. */
    double run(Subject node, int count) throws Exception;
  }

  private record Cost(double seconds, double heapMegabytes) {}

  private TenfoldBench() {}

  static void run(BenchRig rig) throws Exception {
    compare(rig, "Calling one occurrence of each series", TenfoldBench::series);
    compare(rig, "Storing paused timers", TenfoldBench::paused);
    compare(
        rig, "Storing timers that die, each with its own destination", TenfoldBench::destinations);
    compare(rig, "Replaying dead timers by filter", TenfoldBench::replay);
  }

  /** The smaller job runs on a colder JVM, which flatters the ratio of times a little. */
  private static void compare(BenchRig rig, String name, Job job) throws Exception {
    Cost usual = measure(rig, job, rig.effort.count(USUAL));
    Cost tenfold = measure(rig, job, rig.effort.count(10 * USUAL));
    Report report = rig.report;
    report.note(name);
    report.figure("  100,000", usual.seconds(), Unit.SECONDS);
    report.figure("  1 million", tenfold.seconds(), Unit.SECONDS);
    report.figure("  ratio", tenfold.seconds() / usual.seconds(), Unit.TIMES, Target.atMost(15));
    report.figure(
        "  growth of the live heap",
        tenfold.heapMegabytes() - usual.heapMegabytes(),
        Unit.MEGABYTES,
        Target.atMost(8));
  }

  private static Cost measure(BenchRig rig, Job job, int count) throws Exception {
    Subject node = rig.node();
    var cost = new Cost(job.run(node, count), Usage.liveHeapMegabytes(node.first().pid()));
    node.first().kill();
    return cost;
  }

  private static double series(Subject node, int count) {
    String receiver = node.destination();
    node.configure(receiver, "{\"paused\":true}");
    String fields =
        "\"every\":\"1d\",\"data\":" + Stamp.blank(node.expect().run(), Creates.DATA_BYTES);
    node.storeEach(
        count, i -> timer(fields + ",\"start\":" + (System.currentTimeMillis() + 3_000), receiver));
    awaitCount(count, () -> node.overdue(receiver));
    return seconds(
        () -> {
          node.configure(receiver, "{\"paused\":false}");
          awaitCount(count, node::delivered);
        });
  }

  private static double paused(Subject node, int count) {
    String timer = timer("\"timeout\":1,\"paused\":true", node.destination());
    return seconds(() -> node.storeEach(count, i -> timer));
  }

  private static double destinations(Subject node, int count) {
    return seconds(() -> node.storeDead(count, TimerBodies::ownDestination));
  }

  /** The destination is paused, so that the time is the replay's and not the calls'. */
  private static double replay(Subject node, int count) {
    String receiver = node.destination();
    node.storeDead(count, i -> receiver);
    node.configure(receiver, "{\"paused\":true}");
    return seconds(
        () -> {
          String answer = node.replayDead();
          if (new JsonObject(answer).getLong("fired", 0L) != count) {
            throw new IllegalStateException("the replay was answered " + answer);
          }
        });
  }

  private static void awaitCount(int wanted, LongSupplier count) {
    Awaitility.await().atMost(Duration.ofMinutes(5)).until(count::getAsLong, n -> n == wanted);
  }

  private static double seconds(Runnable work) {
    long startNanos = System.nanoTime();
    work.run();
    return (System.nanoTime() - startNanos) / 1e9;
  }
}
