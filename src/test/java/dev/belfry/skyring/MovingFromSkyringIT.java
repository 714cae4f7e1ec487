package dev.belfry.skyring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.nats.Nats;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import dev.belfry.timer.Ids;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The imported timers name a transport that is not installed, so they wait whatever the date. */
class MovingFromSkyringIT {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final Queue<JsonObject> events = new ConcurrentLinkedQueue<>();

  @TempDir Path folder;

  @Test
  void aNodeTakesOverSkyringsTimersOnceSkyringHasLetGoAndOnlyOnce() throws IOException {
    Path data = SkyringFolders.copy("db", folder.resolve("data"));
    Map<String, String> before = SkyringFolders.contents(data);
    try (BelfryProcess node = node("a", data)) {
      try (FileChannel skyring = FileChannel.open(data.resolve("LOCK"), StandardOpenOption.WRITE)) {
        skyring.lock();
        assertThat(node.start().awaitExit()).isEqualTo(1);
        assertThat(node.output()).contains("Skyring is still running").doesNotContain("\tat ");
      }

      node.start().awaitReady();
      for (JsonObject expected : SkyringFolders.expected()) {
        JsonObject timer = new JsonObject(node.get("/timer/" + expected.getString("id")).body());
        assertThat(Instant.parse(timer.getString("due")).toEpochMilli())
            .isEqualTo(expected.getLong("due"));
        assertThat(timer.getValue("data")).isEqualTo(expected.getValue("data"));
      }
      assertThat(node.get("/timer/cancelled-0").statusCode()).isEqualTo(404);
      assertThat(node.send("DELETE", "/timer/order-0", "").statusCode()).isEqualTo(202);

      node.restart();
      assertThat(node.output()).contains("Took over 0 timers");
      assertThat(pending(node)).hasSize(39).doesNotContain("order-0");
    }
    assertThat(SkyringFolders.contents(data)).isEqualTo(before);
  }

  @Test
  void eachMemberBringsItsOwnTimersAndSubscribersHearWhatTheyAreUsedTo() throws IOException {
    Vertx vertx = Vertx.vertx();
    try (NatsServer nats = NatsServer.start();
        Receiver receiver = Receiver.start();
        BelfryProcess a = member("a", "db", nats);
        BelfryProcess b = member("b", "busy", nats)) {
      Nats subscriber = subscribe(vertx, nats);
      a.start().awaitReady();
      List<String> brought = pending(a);
      b.start().awaitReady();
      assertThat(pending(a)).hasSize(40 + 803);

      await().atMost(PATIENCE).until(() -> ownedBy("b", a, brought).size() > 10);
      await()
          .atMost(PATIENCE)
          .untilAsserted(
              () ->
                  assertThat(heard("type", "evict", "timer").stream().filter(brought::contains))
                      .containsExactlyInAnyOrderElementsOf(ownedBy("b", a, brought)));

      a.create("fired", 1, receiver.uri("/"));
      b.create("cancelled", 3_600_000, receiver.uri("/"));
      b.send("DELETE", "/timer/cancelled", "");
      await().atMost(PATIENCE).until(() -> heard("timer", "fired", "type").size() == 3);
      a.stop();
      b.stop();
      subscriber.flush(10_000).await();

      assertThat(heard("timer", "fired", "type")).containsExactly("create", "execute", "success");
      assertThat(heard("timer", "cancelled", "type")).containsExactly("create", "cancel");
      assertThat(heard("node", "a", "type"))
          .containsSubsequence("recover", "ready", "rebalance", "purge", "shutdown");
      subscriber.close().await();
    } finally {
      vertx.close().await();
    }
  }

  private BelfryProcess node(String name, Path data) {
    return BelfryProcess.node(
        folder.resolve(name), "--storage:backend=leveldown", "--storage:path=" + data);
  }

  private BelfryProcess member(String name, String fixture, NatsServer nats) throws IOException {
    return node(name, SkyringFolders.copy(fixture, folder.resolve(fixture)))
        .flags(
            "--identity=" + name, "--nats:hosts=" + nats.hosts(), "--channel:port=" + Ports.free());
  }

  private Nats subscribe(Vertx vertx, NatsServer server) {
    Nats nats = Nats.connect(vertx, server.settings(), "subscriber", "test").await();
    for (String subject : List.of("skyring:events", "skyring:node")) {
      nats.subscribe(subject, message -> events.add(Buffer.buffer(message.body()).toJsonObject()));
    }
    nats.flush(10_000).await();
    return nats;
  }

  /** Returns one field of the events in which another has this value. */
  private List<String> heard(String field, String value, String wanted) {
    return events.stream()
        .filter(event -> value.equals(event.getString(field)))
        .map(event -> event.getString(wanted))
        .toList();
  }

  private static List<String> ownedBy(String owner, BelfryProcess observer, List<String> ids) {
    JsonArray all = new JsonObject(observer.get("/cluster").body()).getJsonArray("partitions");
    return ids.stream()
        .filter(
            id -> owner.equals(all.getJsonObject(Ids.partition(id, all.size())).getString("owner")))
        .toList();
  }

  private static List<String> pending(BelfryProcess node) {
    return new JsonObject(node.get("/timers?state=pending&limit=1000").body())
        .getJsonArray("timers").stream()
            .map(timer -> ((JsonObject) timer).getString("id"))
            .toList();
  }
}
