package dev.belfry.chaos;

import dev.belfry.nats.JetStream;
import dev.belfry.nats.Nats;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.timer.Ids;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;

/** What an operator, or another tenant, can see of JetStream and do to it. */
final class JetStreamProbe {
  private static final int PARTITIONS = 16;
  private static final long TIMEOUT_MILLIS = 20_000;
  private static final String FILLER = "filler";

  private JetStreamProbe() {}

  /** Returns the server that leads the most streams. */
  static NatsServer.Server busiestLeader(NatsServer nats) {
    List<String> leaders =
        list(nats).stream().map(s -> s.getJsonObject("cluster").getString("leader")).toList();
    return Collections.max(
        nats.servers(), Comparator.comparing(s -> Collections.frequency(leaders, s.name())));
  }

  static void delete(NatsServer nats, int partition) {
    delete(nats, nameOf(nats, partition));
  }

  /**
   * Has the servers take a snapshot of their metadata, which they otherwise do within a minute.
   * Until then a restart of 2.9.10 can bring a deleted stream's Raft group back in place of its
   * successor's. A removal causes a snapshot unless the last was under two seconds ago.
   */
  static void snapshotMetadata(NatsServer nats) {
    with(
        nats,
        jetStream -> {
          long untilNanos = System.nanoTime() + Duration.ofMillis(2_500).toNanos();
          JsonObject config = JsonObject.of("name", FILLER, "subjects", List.of(FILLER));
          Eventually.holds(
              () -> "a stream was removed late enough",
              () -> {
                boolean lateEnough = System.nanoTime() - untilNanos > 0;
                jetStream.call("STREAM.CREATE." + FILLER, config, TIMEOUT_MILLIS).await();
                jetStream.call("STREAM.DELETE." + FILLER, new JsonObject(), TIMEOUT_MILLIS).await();
                return lateEnough;
              });
          return null;
        });
  }

  /**
   * Returns whether a checkpoint is under way. It writes to one of the stream's two subjects, and
   * ends by rolling the other up into a single entry.
   */
  static boolean isCheckpointing(NatsServer nats, int partition) {
    String route = "STREAM.INFO." + nameOf(nats, partition);
    JsonObject filter = JsonObject.of("subjects_filter", ">");
    JsonObject counts =
        with(nats, js -> js.call(route, filter, TIMEOUT_MILLIS).await())
            .getJsonObject("state")
            .getJsonObject("subjects");
    return counts.fieldNames().stream().filter(subject -> counts.getLong(subject) > 1).count() == 2;
  }

  /** Uses up all the storage with another tenant's stream. */
  static void fill(NatsServer nats) {
    with(
        nats,
        jetStream -> {
          JsonObject config = JsonObject.of("name", FILLER, "subjects", List.of(FILLER));
          jetStream.call("STREAM.CREATE." + FILLER, config, TIMEOUT_MILLIS).await();
          for (int size = 1 << 19; size >= 16; ) {
            var stored = jetStream.append(FILLER, Map.of(), new byte[size], TIMEOUT_MILLIS);
            size = stored.map(size).otherwise(size / 4).await();
          }
          return null;
        });
  }

  static void free(NatsServer nats) {
    delete(nats, FILLER);
  }

  /** Waits until each partition gives a 404, which it does only after an append to its stream. */
  static void awaitEveryPartitionWritable(BelfryProcess node) {
    for (int partition = 0; partition < PARTITIONS; partition++) {
      String path = "/timer/" + idsIn(partition, "probe").findFirst().orElseThrow();
      Eventually.holds(
          () -> path + " gives 404: " + node.send("DELETE", path, "").body(),
          () -> node.send("DELETE", path, "").statusCode() == 404);
    }
  }

  private static List<JsonObject> list(NatsServer nats) {
    return with(nats, js -> js.call("STREAM.LIST", new JsonObject(), TIMEOUT_MILLIS).await())
        .getJsonArray("streams")
        .stream()
        .map(JsonObject.class::cast)
        .toList();
  }

  static Stream<String> idsIn(int partition, String prefix) {
    return Stream.iterate(0, i -> i + 1)
        .map(i -> prefix + "-" + i)
        .filter(id -> Ids.partition(id, PARTITIONS) == partition);
  }

  private static String nameOf(NatsServer nats, int partition) {
    return list(nats).stream()
        .map(stream -> stream.getJsonObject("config"))
        .filter(
            config -> config.getValue("subjects").toString().contains(".log." + partition + "."))
        .findFirst()
        .orElseThrow()
        .getString("name");
  }

  private static void delete(NatsServer nats, String name) {
    with(nats, js -> js.call("STREAM.DELETE." + name, new JsonObject(), TIMEOUT_MILLIS).await());
  }

  private static <T> T with(NatsServer servers, Function<JetStream, T> work) {
    Vertx vertx = Vertx.vertx();
    Nats nats = Nats.connect(vertx, servers.settings(), "operator", "test").await();
    try {
      return work.apply(nats.jetStream());
    } finally {
      nats.close().await();
      vertx.close().await();
    }
  }
}
