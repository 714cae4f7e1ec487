package dev.belfry.capacity;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.chaos.ProcessCluster;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import io.vertx.core.json.JsonObject;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ClusterMemoryIT {
  private static final int TIMERS = 60;
  private static final int BULK = 20;

  @Test
  void largeTimersAreCopiedForwardedAndReadBackInHalfTheUsualHeap() throws Exception {
    try (NatsServer nats = NatsServer.start();
        ProcessCluster cluster = new ProcessCluster("large-timers")) {
      BelfryProcess first = cluster.member(nats).jvmFlags(MemoryIT.HALF_HEAP);
      BelfryProcess second = cluster.member(nats).jvmFlags(MemoryIT.HALF_HEAP);
      cluster.start(first);
      for (int from = 0; from < TIMERS; from += BULK) {
        String body =
            IntStream.range(from, from + BULK)
                .mapToObj(
                    i ->
                        Shapes.large(Shapes.NEVER, "http://127.0.0.1:1/")
                            .put("id", "t" + i)
                            .encode())
                .collect(Collectors.joining("\n"));
        assertThat(first.send("POST", "/timers", body).body()).doesNotContain("message");
      }

      // With no owner, a node with an empty disk reads every partition at once, at full speed.
      cluster.kill(first);
      cluster.start(second);
      cluster.start(first);
      cluster.awaitBalance();

      AtomicInteger next = new AtomicInteger();
      List<Integer> statuses =
          MemoryIT.atOnce(
              TIMERS, () -> second.get("/timer/t" + next.getAndIncrement()).statusCode());
      assertThat(statuses).contains(200).isSubsetOf(200, 503);
      assertThat(exportedIds(second)).hasSize(TIMERS);
      await()
          .untilAsserted(
              () ->
                  assertThat(second.get("/metrics").body().lines())
                      .filteredOn(
                          line ->
                              line.startsWith("belfry_memory_held_bytes")
                                  && !line.contains("connections"))
                      .hasSize(5)
                      .allMatch(line -> line.endsWith(" 0.0")));
      assertThat(first.allOutput() + second.allOutput()).doesNotContain("OutOfMemory");
    }
  }

  private static Set<String> exportedIds(BelfryProcess node) {
    Set<String> ids = new HashSet<>();
    for (String cursor = ""; cursor != null; ) {
      String path = "/timers/export?limit=1000&cursor=" + cursor;
      // On a starved machine the channel may still be carrying the answers to the reads before.
      HttpResponse<String> page =
          await()
              .atMost(Duration.ofMinutes(1))
              .until(() -> node.send("POST", path, ""), answer -> answer.statusCode() == 200);
      page.body()
          .lines()
          .forEach(line -> assertThat(ids.add(new JsonObject(line).getString("id"))).isTrue());
      cursor = page.headers().firstValue("x-next-cursor").orElse(null);
    }
    return ids;
  }
}
