package dev.belfry.bench;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionTimeoutException;

/** Three nodes on three NATS servers. */
final class Trio {
  private static final int SIZE = 3;

  private final NatsServer nats;
  private final Subject nodes;

  Trio(Rig rig) throws IOException, InterruptedException {
    nats = rig.own(NatsServer.cluster());
    List<BelfryProcess> processes = new ArrayList<>();
    for (int i = 0; i < SIZE; i++) {
      processes.add(
          rig.prepareNode("--identity=node-" + i, "--nats:hosts=" + nats.hosts())
              .flags("--channel:port=" + Ports.free())
              .start());
    }
    nodes = rig.subject(processes);
    awaitBalance();
  }

  Subject nodes() {
    return nodes;
  }

  double jetStreamMegabytes() {
    return nats.servers().stream().mapToDouble(server -> Usage.diskMegabytes(server.store())).sum();
  }

  /** Returns the size of the streams' messages, which leaves out the servers' own Raft logs. */
  double streamMegabytes() {
    return nats.servers().stream()
        .mapToDouble(server -> new JsonObject(server.monitor("/jsz")).getLong("bytes") / 1e6)
        .sum();
  }

  /** Waits until every node sees the partitions dealt evenly, each with a standby. */
  void awaitBalance() throws InterruptedException {
    nodes.processes().forEach(BelfryProcess::awaitReady);
    try {
      Awaitility.await()
          .pollInterval(Duration.ofMillis(250))
          .atMost(Duration.ofSeconds(90))
          .until(() -> nodes.processes().stream().allMatch(Trio::seesBalance));
    } catch (ConditionTimeoutException e) {
      nodes
          .processes()
          .forEach(node -> System.err.println(node.get("/cluster").body() + "\n" + node.output()));
      nats.servers().forEach(server -> System.err.println(server.log()));
      throw new AssertionError("the partitions were not dealt evenly; the logs are above", e);
    }
    Usage.awaitQuiet();
  }

  private static boolean seesBalance(BelfryProcess node) {
    List<JsonObject> partitions =
        new JsonObject(node.get("/cluster").body())
            .getJsonArray("partitions").stream().map(JsonObject.class::cast).toList();
    if (partitions.stream()
        .anyMatch(each -> each.getString("owner") == null || each.getString("standby") == null)) {
      return false;
    }
    Map<String, Long> owned =
        partitions.stream()
            .collect(Collectors.groupingBy(each -> each.getString("owner"), Collectors.counting()));
    IntSummaryStatistics counts =
        owned.values().stream().mapToInt(Long::intValue).summaryStatistics();
    return owned.size() == SIZE && counts.getMax() - counts.getMin() <= 1;
  }
}
