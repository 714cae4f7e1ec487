package dev.belfry.node.embed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import io.vertx.core.json.JsonObject;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ShardedCounterIT {
  private static final Path JAR =
      Path.of(System.getProperty("belfry.examples", "target/examples"))
          .resolve("sharded-counter/target/sharded-counter.jar")
          .toAbsolutePath();

  private static final long WINDOW_MILLIS = 3000;

  @TempDir Path folder;

  @Test
  void twoInstancesShareTheCountersAndTimersResetThem() {
    try (NatsServer nats = NatsServer.start();
        BelfryProcess a = instance("a", nats);
        BelfryProcess b = instance("b", nats)) {
      a.awaitOutput("Counting on");
      b.awaitOutput("Counting on");
      await().atMost(Duration.ofMinutes(1)).until(() -> owners(a).size() + owners(b).size() == 4);

      List<Long> secondCounts = new ArrayList<>();
      for (int key = 0; key < 10; key++) {
        long windowEndMillis = System.currentTimeMillis() + WINDOW_MILLIS;
        JsonObject first = ask(a, "POST", key);
        JsonObject second = ask(b, "POST", key);

        assertThat(first.getLong("count")).isEqualTo(1);
        assertThat(second.getString("owner")).isEqualTo(first.getString("owner"));
        // A request that waits for its partition's hand-over may outlast the window.
        if (System.currentTimeMillis() < windowEndMillis) {
          secondCounts.add(second.getLong("count"));
        }
      }
      assertThat(secondCounts).containsOnly(2L);
      await().atMost(Duration.ofMinutes(1)).until(() -> ask(a, "GET", 9).getLong("count") == 0);
    }
  }

  private BelfryProcess instance(String identity, NatsServer nats) {
    int port = Ports.free();
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    return BelfryProcess.program(
            folder.resolve(identity),
            port,
            List.of(
                java,
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-jar",
                JAR.toString(),
                "" + port,
                "" + WINDOW_MILLIS))
        .flags("identity=" + identity, "channel:port=" + Ports.free(), "nats:hosts=" + nats.hosts())
        .start();
  }

  private static Set<String> owners(BelfryProcess instance) {
    Set<String> owners = new HashSet<>();
    for (int key = 0; key < 10; key++) {
      owners.add(ask(instance, "GET", key).getString("owner"));
    }
    return owners;
  }

  private static JsonObject ask(BelfryProcess instance, String method, int key) {
    HttpResponse<String> answer = instance.send(method, "/key-" + key, "");
    assertThat(answer.statusCode()).as(answer::body).isEqualTo(200);
    return new JsonObject(answer.body());
  }
}
