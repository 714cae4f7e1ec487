package dev.belfry.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Scrapes a running node: a cluster of one, which has every metric that there is. */
class MetricsIT {
  private static final Pattern METRIC = Pattern.compile("\\b(belfry|jvm|process)_[a-z_]*[a-z]\\b");

  private static NatsServer nats;
  private static BelfryProcess node;

  @BeforeAll
  static void start(@TempDir Path folder) {
    nats = NatsServer.start();
    node =
        BelfryProcess.node(
            folder, "--nats:hosts=" + nats.hosts(), "--channel:port=" + Ports.free());
    node.start().awaitReady();
    // A destination has series only while it is paused or in trouble.
    String held = "127.0.0.1:" + Ports.free();
    await()
        .atMost(Duration.ofSeconds(30))
        .until(
            () ->
                node.send("PATCH", "/destinations/http%3A%2F%2F" + held, "{\"paused\":true}")
                        .statusCode()
                    == 200);
    node.create("held", 1, "http://" + held + "/");
    await()
        .atMost(Duration.ofSeconds(30))
        .until(() -> node.get("/metrics").body().contains("belfry_destination_overdue{"));
  }

  @AfterAll
  static void stop() {
    if (nats != null) {
      node.close();
      nats.close();
    }
  }

  @Test
  void everyMetricThatTheAlertsAndGrafanaUseExists() throws Exception {
    Set<String> used =
        namesIn(
            MonitoringFiles.alerts().findValuesAsText("expr") + " " + MonitoringFiles.grafana());

    assertThat(used).contains("belfry_lateness_seconds_bucket", "process_cpu_usage");
    assertThat(namesIn(String.join("\n", samples()))).containsAll(used);
  }

  @Test
  void theManualListsTheMetricsThatExist() throws Exception {
    Set<String> listed = namesIn(Files.readString(Path.of("docs/operations.md")));
    Set<String> served = namesIn(node.get("/metrics").body());

    assertThat(served).containsAll(listed);
    assertThat(served)
        .filteredOn(name -> name.matches("belfry_(?!storage_).*(?<!_bucket|_count|_sum)"))
        .isSubsetOf(listed);
  }

  @Test
  void belfrysMetricsFollowPrometheussConventions() throws Exception {
    String own =
        node.get("/metrics")
            .body()
            .lines()
            .filter(line -> line.contains("belfry_"))
            .collect(Collectors.joining("\n", "", "\n"));

    Promtool.accepts(own, "check", "metrics");
  }

  @Test
  void theMetricsFollowWhatClientsAndReceiversDo() {
    try (Receiver receiver = Receiver.start()) {
      receiver.answer(
          (call, response) -> response.setStatusCode(call.uri().equals("/gone") ? 410 : 200).end());
      node.create("soon", 1, receiver.uri("/"));
      node.create("doomed", 1, receiver.uri("/gone"));
      node.create("later", 3_600_000, receiver.uri("/"));
      node.create("unwanted", 3_600_000, receiver.uri("/"));
      node.send("DELETE", "/timer/unwanted", "");
      node.send("POST", "/timer", "{");

      await()
          .atMost(Duration.ofSeconds(30))
          .untilAsserted(
              () ->
                  assertThat(samples())
                      .contains(
                          "belfry_creates_total 5.0",
                          "belfry_cancels_total 1.0",
                          "belfry_deliveries_total{outcome=\"delivered\",transport=\"http\"} 1.0",
                          "belfry_deliveries_total{outcome=\"failed\",transport=\"http\"} 1.0",
                          "belfry_lateness_seconds_count 2",
                          "belfry_timers_pending 2.0",
                          "belfry_timers_dead 1.0",
                          "belfry_refused_requests_total{status=\"400\"} 1.0",
                          "belfry_members 1.0",
                          "belfry_partitions_owned 16.0",
                          "belfry_takeovers_total 0.0")
                      .doesNotContain("belfry_commit_seconds_count 0"));
    }
  }

  private static List<String> samples() {
    return node.get("/metrics").body().lines().filter(line -> !line.startsWith("#")).toList();
  }

  private static Set<String> namesIn(String text) {
    return METRIC.matcher(text).results().map(MatchResult::group).collect(Collectors.toSet());
  }
}
