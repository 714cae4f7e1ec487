package dev.belfry.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import io.vertx.core.Vertx;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * Three nodes whose every connection passes through a {@link CuttableProxy}. There is one NATS
 * server, since a cluster of them would tell the nodes its own addresses.
 */
class LinksChaosIT extends SharedCluster {
  private final Vertx vertx = Vertx.vertx();
  private final List<CuttableProxy> toNats = new ArrayList<>();
  private final List<CuttableProxy> channels = new ArrayList<>();

  @BeforeAll
  void prepare() {
    nats = NatsServer.start(1, 128 << 20, "");
    for (int i = 0; i < 3; i++) {
      int channelPort = Ports.free();
      toNats.add(new CuttableProxy(vertx, nats.servers().get(0).port()));
      channels.add(new CuttableProxy(vertx, channelPort));
      fleet.lone(
          "--nats:hosts=" + toNats.get(i).address(),
          "--channel:port=" + channelPort,
          "--channel:advertise=" + channels.get(i).address());
    }
  }

  @AfterEach
  void mendLinks() {
    toNats.forEach(CuttableProxy::mend);
    channels.forEach(CuttableProxy::mend);
  }

  @AfterAll
  void closeLinks() {
    vertx.close().await();
  }

  @Test
  void oneNatsServerWorksWithAWarningThatItIsOneCopy() {
    assertThat(fleet.node(0).allOutput()).containsIgnoringCase("one copy");
    assertThat(load.failures()).isEmpty();
    load.finish("no fault, one NATS server");
  }

  @Scenario
  void aNodeIsCutOffFromNats() {
    BelfryProcess node = fleet.node(0);
    load.during(
        () -> {
          toNats.get(0).cut();
          fleet.awaitTakeoverFrom(node);
          Eventually.holds(() -> "/ready says 503", () -> node.get("/ready").statusCode() == 503);
          load.carryOn();
          toNats.get(0).mend();
        });
    fleet.awaitBalance();
    load.carryOn();
    load.finish("a node cut off from NATS");
  }

  @Scenario
  void nodesAreCutOffFromEachOtherButNotFromNats() {
    // No owner loses its log, so no call may repeat.
    channels.forEach(CuttableProxy::cut);
    Eventually.holds(() -> "a forwarded request fails", () -> !load.failures().isEmpty());
    load.carryOn();
    channels.forEach(CuttableProxy::mend);

    fleet.awaitBalance();
    load.finish("nodes cut off from each other");
  }

  @Scenario
  void natsRunsOutOfStorage() {
    load.during(
        () -> {
          JetStreamProbe.fill(nats);
          try {
            Eventually.holds(() -> "a request is refused", () -> !load.failures().isEmpty());
            for (BelfryProcess node : fleet.all()) {
              Eventually.holds(
                  () -> "/ready says 503", () -> node.get("/ready").statusCode() == 503);
            }
          } finally {
            JetStreamProbe.free(nats);
          }
          fleet.awaitBalance();
        });
    load.carryOn();
    load.finish("NATS's storage full");
  }
}
