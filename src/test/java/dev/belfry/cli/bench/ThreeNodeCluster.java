package dev.belfry.cli.bench;

import dev.belfry.codec.Feature;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionTimeoutException;

/** Three nodes on three NATS servers. */
final class ThreeNodeCluster {
  private static final int SIZE = 3;

  private final NatsServer nats;
  private final Subject nodes;
  private final boolean sideStreams;

  ThreeNodeCluster(BenchRig rig) throws IOException, InterruptedException {
    this(rig, Feature.NEWEST_FORMAT);
    awaitBalance();
  }

  private ThreeNodeCluster(BenchRig rig, int format) throws IOException {
    sideStreams = format >= Feature.SIDE_STREAM.format();
    nats = rig.own(NatsServer.cluster());
    List<BelfryProcess> processes = new ArrayList<>();
    for (int i = 0; i < SIZE; i++) {
      // The next machine's server, so that losing a machine also costs another node its connection.
      String server = nats.servers().get((i + 1) % SIZE).address();
      processes.add(
          rig.prepareNode("--identity=node-" + i, "--nats:hosts=" + server)
              .flags("--channel:port=" + Ports.free(), "--cluster:format=" + format)
              .start());
    }
    nodes = rig.subject(processes);
    processes.forEach(BelfryProcess::awaitReady);
  }

  /** Returns as soon as all nodes say that they are ready. */
  static ThreeNodeCluster onlyJustReady(BenchRig rig) throws IOException {
    return new ThreeNodeCluster(rig, Feature.NEWEST_FORMAT);
  }

  static ThreeNodeCluster atFormatOne(BenchRig rig) throws IOException, InterruptedException {
    var cluster = new ThreeNodeCluster(rig, Feature.FIRST_FORMAT);
    cluster.awaitBalance();
    return cluster;
  }

  NatsServer nats() {
    return nats;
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

  /**
   * Waits until every node sees the partitions spread evenly, each with a standby and a side
   * stream.
   */
  void awaitBalance() throws InterruptedException {
    try {
      Awaitility.await()
          .pollInterval(Duration.ofMillis(250))
          .atMost(Duration.ofSeconds(90))
          .ignoreException(UncheckedIOException.class)
          .until(() -> nodes.processes().stream().allMatch(this::seesBalance));
    } catch (ConditionTimeoutException e) {
      System.err.println(logs());
      throw new AssertionError("the partitions were not spread evenly; the logs are above", e);
    }
    Usage.awaitQuiet();
  }

  /** Returns what every node and server has logged, and how it sees the cluster now. */
  String logs() {
    return Stream.concat(
            nodes.processes().stream().map(node -> node.output() + node.get("/cluster").body()),
            nats.servers().stream()
                .map(server -> server.log() + server.monitor("/jsz?streams=true")))
        .collect(Collectors.joining("\n\n"));
  }

  private boolean seesBalance(BelfryProcess node) {
    if (node.get("/ready").statusCode() != 200) {
      return false;
    }
    List<JsonObject> partitions =
        new JsonObject(node.get("/cluster").body())
            .getJsonArray("partitions").stream().map(JsonObject.class::cast).toList();
    if (partitions.stream()
        .anyMatch(
            each ->
                each.getString("owner") == null
                    || each.getString("standby") == null
                    || each.getBoolean("sideStream") != sideStreams)) {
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
