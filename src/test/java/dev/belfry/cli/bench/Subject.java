package dev.belfry.cli.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.cli.bench.Creates.Schedule;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.timer.Destination;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.awaitility.Awaitility;

/** A server or a cluster under test, and the loads that benchmarks put on it. */
final class Subject {
  static final int BATCH = 1000;
  static final Duration QUIET_PERIOD = Duration.ofSeconds(20);

  private static final Duration LONGEST_FILL = Duration.ofMinutes(30);
  private static final long HOUR_MILLIS = 3_600_000;

  /** Scattered over the day that starts in an hour, so that no index is written in order. */
  static final Schedule FAR =
      (timer, plannedMillis) -> plannedMillis + HOUR_MILLIS + timer * 48_271L % (23 * HOUR_MILLIS);

  private final List<BelfryProcess> processes;
  private final Sink sink;
  private final Effort effort;
  private final AtomicLong failed = new AtomicLong();
  private final AtomicLong acknowledged = new AtomicLong();

  Subject(List<BelfryProcess> processes, Sink sink, Effort effort) {
    this.processes = processes;
    this.sink = sink;
    this.effort = effort;
  }

  List<BelfryProcess> processes() {
    return processes;
  }

  BelfryProcess first() {
    return processes.get(0);
  }

  Arrivals expect() {
    return sink.expect();
  }

  /** Returns how many requests of all loads so far were refused or not answered. */
  long failedRequests() {
    return failed.get();
  }

  /** Returns how many acknowledged timers are not pending, which is a loss if none was due. */
  long notPending() {
    return acknowledged.get() - pending();
  }

  Load prepare(Plan plan, Workload workload) {
    List<Server> servers =
        processes.stream().map(each -> new Server(URI.create(each.url()), null)).toList();
    return new Load(servers, plan, workload);
  }

  LoadResult send(Plan plan, Workload workload) throws IOException {
    LoadResult result = prepare(plan, workload).run();
    failed.addAndGet(result.failed());
    acknowledged.addAndGet(result.acknowledged());
    return result;
  }

  /** Creates timers that do not fire while we watch, so many to a request. */
  LoadResult createFar(Plan plan, int batch) throws IOException {
    return send(plan, new Creates(expect(), FAR, batch, "http", ""));
  }

  double createsPerSecond(int connections) throws IOException {
    return createFar(Plan.closed(connections, effort.round()), 1).perSecond();
  }

  Subject warmUpCreates(int connections) throws IOException {
    createFar(Plan.closed(connections, effort.warmUp()), 1);
    return this;
  }

  /** Runs the firing path well above the rates that are then measured, to have it compiled. */
  Subject warmUpFiring(int perSecond) throws IOException, InterruptedException {
    lateness(perSecond, effort.warmUp());
    return this;
  }

  /** Creates timers in an open loop, each due a second later, and waits for them. */
  Arrivals.Summary lateness(int perSecond, Duration length)
      throws IOException, InterruptedException {
    Arrivals arrivals = expect();
    send(Plan.open(64, perSecond, length), new Creates(arrivals, Schedule.after(1000)));
    return arrivals.await(QUIET_PERIOD);
  }

  /** Adds so many timers that do not fire while we watch, with a tag unless it is empty. */
  void fill(long count, String tag) throws IOException {
    for (long added = 0; added < count; ) {
      long more = store(count - added, FAR, "http", tag).promised().cardinality();
      if (more == 0) {
        throw new IOException("no timer was accepted:\n" + first().output());
      }
      added += more;
    }
  }

  /** Creates so many timers in bulk, rounded up to whole requests. */
  Arrivals store(long count, Schedule schedule, String transport, String tag) throws IOException {
    Arrivals arrivals = expect();
    int batch = (int) Math.min(BATCH, count);
    Plan plan = Plan.closed(2 * processes.size(), LONGEST_FILL);
    send(
        plan.atMost((int) ((count + batch - 1) / batch)),
        new Creates(arrivals, schedule, batch, transport, tag));
    return arrivals;
  }

  /** Creates timers in all partitions that fall due one after another, so many a second. */
  Arrivals storeSteady(int count, long firstDueMillis, int perSecond) throws IOException {
    Arrivals arrivals = expect();
    int batch = Math.min(BATCH / 4, count);
    Schedule steady = (timer, planned) -> firstDueMillis + timer * 1000L / perSecond;
    send(
        Plan.closed(processes.size(), LONGEST_FILL).atMost((count + batch - 1) / batch),
        new Creates(arrivals, steady, batch, "http", "", true));
    return arrivals;
  }

  long pending() {
    return new JsonObject(get("/cluster"))
        .getJsonArray("partitions").stream()
            .mapToLong(partition -> ((JsonObject) partition).getLong("pending"))
            .sum();
  }

  /** Sums the samples that start with this name and labels, over all processes. */
  double metric(String prefix) {
    return processes.stream()
        .flatMap(process -> process.get("/metrics").body().lines())
        .filter(line -> line.startsWith(prefix))
        .map(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
        .reduce(Double::sum)
        .orElseThrow(() -> new IllegalStateException("there is no metric " + prefix));
  }

  String get(String path) {
    HttpResponse<String> answer = first().get(path);
    if (answer.statusCode() != 200) {
      throw new IllegalStateException(path + ": " + answer.statusCode() + " " + answer.body());
    }
    return answer.body();
  }

  /** Returns the receiver's name as a destination. */
  String destination() {
    return Destination.of(expect().uri());
  }

  long overdue(String destination) {
    return new JsonObject(get("/destinations?destination=" + destination))
        .getJsonArray("destinations")
        .getJsonObject(0)
        .getLong("overdue");
  }

  void configure(String destination, String body) {
    HttpResponse<String> answer =
        first().send("PATCH", "/destinations/" + URLEncoder.encode(destination, UTF_8), body);
    if (answer.statusCode() != 200) {
      throw new IllegalStateException(answer.body());
    }
  }

  /** Creates timers in bulk, each from its own text. */
  void storeEach(int count, IntFunction<String> timer) {
    for (int first = 0; first < count; first += BATCH) {
      String lines =
          IntStream.range(first, Math.min(count, first + BATCH))
              .mapToObj(timer)
              .collect(Collectors.joining("\n"));
      String answer = first().send("POST", "/timers", lines).body();
      if (answer.contains("\"message\"")) {
        throw new IllegalStateException("a timer was refused: " + answer);
      }
    }
  }

  /** Creates timers that have expired, each for its destination, and waits until all are dead. */
  void storeDead(int count, IntFunction<String> destination) {
    storeEach(count, i -> TimerBodies.timer(TimerBodies.EXPIRED, destination.apply(i)));
    Awaitility.await()
        .atMost(Duration.ofMinutes(5))
        .until(() -> metric("belfry_timers_dead") == count);
  }

  /**
   * Replays all dead timers, which takes longer than other requests may, and returns the answer.
   */
  String replayDead() {
    return first().send(Duration.ofMinutes(10), "POST", "/timers/fire?state=dead", "").body();
  }

  long delivered() {
    return (long) metric("belfry_deliveries_total{outcome=\"delivered\"");
  }
}
