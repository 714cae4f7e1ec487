package dev.belfry.capacity;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Receiver;
import io.vertx.core.json.JsonObject;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A seeded mix of the largest and oddest allowed requests, clients that never read or finish, and
 * hung receivers, with small timers going through it. {@code -Dmix.seed} and {@code -Dmix.steps}
 * choose another mix or a longer one.
 */
class OddLoadIT {
  private static final long SEED = Long.getLong("mix.seed", 14);
  private static final int STEPS = Integer.getInteger("mix.steps", 8);
  private static final int CLIENTS = 8;

  /** A small timer that waited for a hung receiver's room would be 15 s late. */
  private static final long LATEST_MILLIS = 7_000;

  @TempDir Path folder;
  private final Map<Integer, Integer> statuses = new ConcurrentSkipListMap<>();
  private BelfryProcess node;
  private HungReceivers hung;
  private RudeClients rude;

  /** The launcher's flags on a large machine, and in a container of 512 MiB. */
  @ParameterizedTest
  @ValueSource(strings = {"-XX:MaxRAM=8g", "-XX:MaxRAM=512m"})
  void theNodeStaysUpAndSmallTimersStayOnTime(String memory) throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(CLIENTS);
    try (BelfryProcess process = BelfryProcess.node(folder);
        HungReceivers receivers = new HungReceivers(200);
        RudeClients clients = new RudeClients(process.port());
        Receiver healthy = Receiver.start()) {
      node = process;
      hung = receivers;
      rude = clients;
      node.jvmFlags(
          memory,
          "-Xms128m",
          "-XX:ErgoHeapSizeLimit=256m",
          "-Xmn48m",
          "-XX:+UseSerialGC",
          "-XX:+ExitOnOutOfMemoryError",
          "-XX:TieredStopAtLevel=1");
      node.start().awaitReady();
      node.send(
          "POST",
          "/timer",
          Shapes.large(Shapes.NEVER, hung.uri(0)).encode(),
          "x-timer-id",
          "large");

      SplittableRandom seeds = new SplittableRandom(SEED);
      List<Future<?>> running = new ArrayList<>();
      for (int client = 0; client < CLIENTS; client++) {
        SplittableRandom random = seeds.split();
        running.add(threads.submit(() -> IntStream.range(0, STEPS).forEach(i -> step(random))));
      }
      List<String> small = new ArrayList<>();
      await()
          .atMost(Duration.ofSeconds(10L * STEPS))
          .until(() -> addSmall(small, healthy) && running.stream().allMatch(Future::isDone));
      for (Future<?> client : running) {
        client.get();
      }

      assertThat(node.output()).as("seed %d", SEED).doesNotContain("OutOf", "\"error\"");
      assertThat(node.isAlive()).isTrue();
      assertThat(statuses).containsKeys(200, 201).doesNotContainKeys(400, 413, 500);
      List<Long> late =
          small.stream()
              .map(healthy::await)
              .map(call -> call.arrivedMillis() - call.dueMillis())
              .sorted()
              .toList();
      System.out.println(memory + ": answers " + statuses + ", small timers late by " + late);
      assertThat(late.get(late.size() - 1)).isLessThan(LATEST_MILLIS);
    } finally {
      threads.shutdownNow();
    }
  }

  private boolean addSmall(List<String> small, Receiver healthy) {
    String id = "small-" + small.size();
    try {
      if (node.create(id, 200, healthy.uri("/")).statusCode() == 201) {
        small.add(id);
      }
    } catch (UncheckedIOException expected) {
      // Its kept connection was closed to make room. The same id is sent again.
    }
    return true;
  }

  private void step(SplittableRandom random) {
    long timeout = random.nextBoolean() ? 1 + random.nextInt(1_000) : Shapes.NEVER;
    int first = random.nextInt(200);
    String uri = hung.uri(first);
    String name = Long.toHexString(random.nextLong());
    switch (random.nextInt(14)) {
      case 0 -> bulk(63, n -> Shapes.large(timeout, hung.uri(first + n)));
      case 1 ->
          bulk(20, n -> Shapes.withHeaders(timeout, hung.uri(first + n), 1_000, "ā".repeat(100)));
      case 2 -> bulk(10, n -> Shapes.escaped(timeout, hung.uri(first + n)));
      case 3 -> bulk(300, n -> Shapes.tagged(timeout, hung.uri(n), name + n));
      case 4 -> bulk(1_000, n -> JsonObject.of("timeout", name));
      case 5, 6 -> send("POST", "/timer", Shapes.large(timeout, uri).encode());
      case 7 -> send("GET", "/timers?limit=1000&state=all", "");
      case 8 ->
          send("POST", "/timers/import", send("POST", "/timers/export?limit=1000", "") + "{}");
      case 9 -> send("DELETE", "/timers?tag=" + Shapes.tag(random.nextInt(16)), "");
      case 10 -> rude.open(20, RudeClients.get("/timer/large").repeat(50));
      case 11 -> rude.open(10, RudeClients.get("/timers?limit=1000").repeat(5));
      case 12 -> rude.open(100, RudeClients.unfinishedHead(1 + random.nextInt(255)));
      default ->
          rude.open(
              30,
              "POST /timers HTTP/1.1\r\nhost: localhost\r\ncontent-length: 16000000\r\n\r\n"
                  + " ".repeat(random.nextInt(200_000)));
    }
  }

  private void bulk(int count, IntFunction<JsonObject> timers) {
    send(
        "POST",
        "/timers",
        IntStream.range(0, count)
            .mapToObj(timers)
            .map(JsonObject::encode)
            .collect(Collectors.joining("\n")));
  }

  private String send(String method, String path, String body) {
    try {
      var answer = node.send(method, path, body);
      statuses.merge(answer.statusCode(), 1, Integer::sum);
      return answer.statusCode() == 200 ? answer.body() : "";
    } catch (UncheckedIOException closedToMakeRoom) {
      statuses.merge(0, 1, Integer::sum);
      return "";
    }
  }
}
