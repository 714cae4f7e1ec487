package dev.belfry.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import java.net.http.HttpResponse;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;

/** Three nodes on three small NATS servers, which lose each other or fill up. */
class TroubledNatsIT extends SharedCluster {
  private static final long STORAGE_BYTES = 96 << 20;

  String program() {
    return "nats-server";
  }

  @BeforeAll
  void prepare() {
    nats = NatsServer.splittable(program(), STORAGE_BYTES);
    // Each node is given one address, so every server has a client and the others must be learned.
    for (NatsServer.Server server : nats.servers()) {
      fleet.lone("--nats:hosts=" + server.address(), "--channel:port=" + Ports.free());
    }
  }

  @Scenario
  void aServerLosesItsPeersAndKeepsItsClients() {
    NatsServer.Server busiest =
        Collections.max(
            nats.servers(),
            Comparator.comparing(
                server -> server.monitor("/connz").split("belfry.data", -1).length));
    fleet.awaitSideStreams();
    load.during(
        () -> {
          long startNanos = System.nanoTime();
          busiest.split();
          try {
            Eventually.holds(
                () -> "its clients have left it",
                () -> !busiest.monitor("/connz").contains("belfry.data"));
            fleet.serving().forEach(JetStreamProbe::awaitEveryPartitionWritable);
            System.out.printf(
                "every node served every partition %.1f s into the split%n",
                (System.nanoTime() - startNanos) / 1e9);
            load.carryOn();
            if (Scenario.LONG) {
              long elapsedMillis = (System.nanoTime() - startNanos) / 1_000_000;
              load.storeAhead(Math.max(15_000 - elapsedMillis, 3_000), 3);
              long worstMillis = load.awaitStoredAhead();
              System.out.println("15 s into the split: worst lateness " + worstMillis + " ms");
              assertThat(worstMillis).isLessThanOrEqualTo(1_000);
            }
          } finally {
            nats.mend();
          }
          fleet.awaitBalance();
        });
    assertThat(fleet.serving())
        .anyMatch(
            node ->
                node.allOutput()
                    .matches("(?s).*(jetstream_unreachable|passes on no keepalives).*"));
    load.carryOn();
    load.finish("a NATS server split from its peers");
  }

  @Scenario
  void theStoreFillsUpAndRoomReturns() {
    BelfryProcess node = fleet.ownerOf(0);
    List<String> ids = JetStreamProbe.idsIn(0, "heavy" + System.nanoTime()).limit(200).toList();
    int stored = 0;
    HttpResponse<String> answer = createHeavy(node, ids.get(0));
    while (answer.statusCode() == 201) {
      answer = createHeavy(node, ids.get(++stored));
    }
    assertThat(answer.statusCode()).isEqualTo(503);
    assertThat(answer.body()).contains("storage is nearly full");
    Eventually.holds(
        () -> "/cluster says so", () -> node.get("/cluster").body().contains("nats_storage_low"));
    load.carryOn();

    for (String id : ids.subList(0, stored)) {
      assertThat(node.send("DELETE", "/timer/" + id, "").statusCode()).isEqualTo(202);
    }
    Eventually.holds(() -> "room returns", () -> createHeavy(node, ids.get(0)).statusCode() == 201);
    node.send("DELETE", "/timer/" + ids.get(0), "");
    load.finish("a partition's share of NATS's storage full");
  }

  private static HttpResponse<String> createHeavy(BelfryProcess node, String id) {
    String body =
        """
        {"timeout": 3600000, "data": "%s", "callback": {"transport": "http", "method": "post", "uri": "%s"}}""";
    return node.send(
        "POST",
        "/timer",
        body.formatted("x".repeat(50_000), node.url() + "/unused"),
        "x-timer-id",
        id);
  }
}
