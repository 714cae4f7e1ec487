package dev.belfry.capacity;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.upgrade.Release;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Loads of allowed requests that once ended a node, each against half of the usual heap. */
class MemoryIT {
  static final String[] HALF_HEAP = {
    "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx128m", "-XX:+ExitOnOutOfMemoryError"
  };
  private static final String NOWHERE = "http://127.0.0.1:1/";

  @TempDir Path folder;
  private BelfryProcess node;

  @AfterEach
  void neverRanOut() {
    boolean alive = node.isAlive();
    node.close();
    assertThat(node.output()).doesNotContain("OutOfMemory", "OutOfDirectMemory");
    assertThat(alive).isTrue();
  }

  @Test
  void hundredsOfListingsAtOnceTakeTurns() throws Exception {
    start();
    for (int i = 0; i < 17; i++) {
      String first = i + "-";
      bulk(1_000, n -> Shapes.small(Shapes.NEVER, NOWHERE).put("id", first + n + "x".repeat(200)));
    }

    List<Integer> statuses = atOnce(250, () -> node.get("/timers?limit=1000").statusCode());

    assertThat(statuses).contains(200).isSubsetOf(200, 503);
    assertThat(new JsonObject(node.get("/timers?limit=1000").body()).getJsonArray("timers"))
        .hasSize(1_000);
  }

  @Test
  void timersWithThousandsOfHeadersThatTheReleaseStoredAllFire() throws IOException {
    int timers = 70;
    try (HungReceivers receivers = new HungReceivers(2)) {
      int port = Ports.free();
      // At this rate the release makes one call to each receiver, and so survives.
      List<String> release =
          List.of(
              Release.ALL.get(0).launcher().toString(),
              "run",
              "--port=" + port,
              "--delivery:rate=0.001");
      node = BelfryProcess.program(folder, port, release).env("JAVA_OPTS", HALF_HEAP[0]);
      node.start().awaitReady();
      bulk(timers / 2, n -> Shapes.withHeaders(1, receivers.uri(0), 22_000, ""));
      bulk(timers / 2, n -> Shapes.withHeaders(1, receivers.uri(1), 22_000, ""));
      start("--storage:path=" + node.kill().data());

      awaitProblem("the memory for calls is short");
      node.restart();
      receivers.wake();

      patiently().until(() -> metric("belfry_timers_pending") == 0);
      assertThat(receivers.answered.values())
          .hasSize(timers)
          .allMatch(seen -> seen.headers() > 22_000);
    }
  }

  @Test
  void largeTimersForHungReceiversWaitOnDiskWhileSmallOnesFire() throws IOException {
    int timers = 300;
    try (HungReceivers hung = new HungReceivers(200);
        HungReceivers healthy = new HungReceivers(1)) {
      start("--transports:http:timeout=120000");
      healthy.wake();
      for (int i = 0; i < timers / 30; i++) {
        int first = i * 30;
        bulk(30, n -> Shapes.large(1, hung.uri(first + n)));
      }
      bulk(1, n -> Shapes.large(1, healthy.uri(0)));
      node.create("small", 1, healthy.uri(0));

      patiently().until(() -> healthy.answered.containsKey("small"));
      awaitProblem("the memory for calls is short");
      assertThat(node.output()).contains("Problem (memory_full)");
      assertThat(metric("belfry_problem{kind=\"memory_full\"}")).isPositive();
      hung.wake();

      patiently().until(() -> metric("belfry_timers_pending") == 0);
      assertOneAttemptEach(hung, timers);
      assertThat(metric("belfry_memory_held_bytes{budget=\"calls\"}")).isZero();
    }
  }

  @Test
  void unfinishedRequestsLeaveRoomForProbesAndCreates() throws IOException {
    start();
    try (RudeClients clients = new RudeClients(node.port())) {
      clients.open(400, RudeClients.unfinishedHead(3_700));
      clients.open(600, RudeClients.unfinishedHead(250));

      assertThat(node.get("/ready").statusCode()).isEqualTo(200);
      awaitProblem("the memory for connections is short");
      assertThat(node.create("a", Shapes.NEVER, NOWHERE).statusCode()).isEqualTo(201);
    }
    patiently().until(() -> metric("belfry_memory_held_bytes{budget=\"connections\"}") < 100_000);
  }

  @Test
  void clientsThatNeverReadHoldOneAnswerEach() throws IOException {
    start();
    bulk(1, n -> Shapes.large(Shapes.NEVER, NOWHERE).put("id", "large"));
    try (RudeClients clients = new RudeClients(node.port())) {
      clients.open(120, RudeClients.get("/timer/large").repeat(100));

      awaitProblem("the memory for answers is short");
      patiently().until(() -> node.get("/timer/large").statusCode() == 200);
    }
    patiently().until(() -> metric("belfry_memory_held_bytes{budget=\"answers\"}") == 0);
  }

  @Test
  void aLowLimitOnOpenFilesCostsNoAttempt() throws IOException {
    int timers = 500;
    node = BelfryProcess.node(folder, "--retry:attempts=1", "--transports:http:timeout=120000");
    node.jvmFlags(HALF_HEAP).openFiles(512).start().awaitReady();
    try (HungReceivers hung = new HungReceivers(250);
        RudeClients clients = new RudeClients(node.port())) {
      bulk(timers, n -> Shapes.small(1, hung.uri(n)));
      clients.open(600, "GET /");

      hung.wake();

      patiently().until(() -> hung.answered.size() == timers || node.output().contains("is dead"));
      assertOneAttemptEach(hung, timers);
      node.awaitOutput("sockets for calls are short");
      node.awaitOutput("connections that a limit of 512 open files allows");
    }
  }

  /** Putting these marks in order takes quadratic time: minutes, where the client waits 30 s. */
  @Test
  void aHostIsMeasuredBeforeItIsConverted() {
    start();
    String host = "a" + "\u0301".repeat(60_000) + "\u0316".repeat(60_000);
    String line = Shapes.small(Shapes.NEVER, "http://" + host + "/").encode() + "\n";

    String answer = node.send("POST", "/timers", line.repeat(60)).body();

    assertThat(answer).contains("no valid host").doesNotContain("201");
  }

  private void assertOneAttemptEach(HungReceivers receivers, int timers) {
    assertThat(receivers.answered.size()).as(node.output()).isEqualTo(timers);
    assertThat(receivers.answered.values().stream().map(HungReceivers.Seen::attempt).distinct())
        .containsExactly(1);
  }

  private void start(String... flags) {
    node = BelfryProcess.node(folder, flags).jvmFlags(HALF_HEAP).start().awaitReady();
  }

  private void bulk(int count, IntFunction<JsonObject> timers) {
    String body =
        IntStream.range(0, count)
            .mapToObj(timers)
            .map(JsonObject::encode)
            .collect(Collectors.joining("\n"));
    HttpResponse<String> answer = node.send("POST", "/timers", body);
    assertThat(new JsonObject(answer.body()).getJsonArray("results"))
        .hasSize(count)
        .allMatch(result -> ((JsonObject) result).getInteger("status") == 201);
  }

  private void awaitProblem(String text) {
    patiently().untilAsserted(() -> assertThat(node.get("/cluster").body()).contains(text));
  }

  private double metric(String series) {
    return node.get("/metrics")
        .body()
        .lines()
        .filter(line -> line.startsWith(series + " "))
        .mapToDouble(line -> Double.parseDouble(line.substring(series.length())))
        .findFirst()
        .orElseThrow();
  }

  /** A connection that the node closes to make room may be one that this client kept. */
  private ConditionFactory patiently() {
    return await()
        .atMost(Duration.ofSeconds(60))
        .ignoreException(UncheckedIOException.class)
        .failFast("the node ran out", () -> !node.isAlive() || node.output().contains("OutOf"));
  }

  static <T> List<T> atOnce(int count, Callable<T> request) throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(count);
    try {
      List<T> results = new ArrayList<>();
      for (Future<T> result : threads.invokeAll(Collections.nCopies(count, request))) {
        results.add(result.get());
      }
      return results;
    } finally {
      threads.shutdownNow();
    }
  }
}
