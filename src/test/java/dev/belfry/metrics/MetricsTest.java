package dev.belfry.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.storage.rocksdb.RocksStorage;
import dev.belfry.timer.Ids;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Timers.Blocker;
import dev.belfry.timer.command.Timers.FormatView;
import dev.belfry.timer.command.Timers.Overview;
import dev.belfry.timer.command.Timers.PartitionView;
import io.vertx.core.Vertx;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MetricsTest {
  private final Vertx vertx = Vertx.vertx();
  private final Metrics metrics = new Metrics(vertx);
  private final int port =
      vertx
          .createHttpServer()
          .requestHandler(metrics::serve)
          .listen(0, "127.0.0.1")
          .await()
          .actualPort();

  @AfterEach
  void close() {
    metrics.close();
    vertx.close().await();
  }

  @Test
  void latenessIsThatOfFirstAttemptsOnly() throws Exception {
    metrics.listener().started(timer("a", "http", State.FIRING, 1, 0, 1_000), 1_005);
    metrics.listener().started(timer("b", "http", State.FIRING, 1, 0, 1_000), 1_006);
    metrics.listener().started(timer("a", "http", State.FIRING, 2, 0, 1_000), 60_000);

    assertThat(scrape())
        .contains(
            "belfry_lateness_seconds_bucket{le=\"0.002\"} 0",
            "belfry_lateness_seconds_bucket{le=\"0.005\"} 1",
            "belfry_lateness_seconds_bucket{le=\"0.01\"} 2",
            "belfry_lateness_seconds_count 2",
            "belfry_lateness_seconds_sum 0.011");
  }

  @Test
  void aTimerCreatedForThePastIsLateOnlySinceItsCreation() throws Exception {
    metrics.listener().started(timer("a", "http", State.FIRING, 1, 90_000, 1_000), 90_002);

    assertThat(scrape()).contains("belfry_lateness_seconds_sum 0.002");
  }

  @Test
  void commitsSlowerThanEveryBucketAreStillCounted() throws Exception {
    metrics.listener().committed(400_000);
    metrics.listener().committed(60_000_000_000L);

    assertThat(scrape())
        .contains(
            "belfry_commit_seconds_bucket{le=\"10.0\"} 1",
            "belfry_commit_seconds_bucket{le=\"+Inf\"} 2");
  }

  @Test
  void deliveriesAreCountedByTransportAndByWhatFollows() throws Exception {
    scrape();
    Outcome failure = Outcome.retry("refused");
    metrics.listener().finished(timer("a", "tcp", State.DELIVERED, 1, 0, 0), Outcome.delivered());
    metrics.listener().finished(timer("b", "http", State.PENDING, 1, 0, 0), failure);
    metrics.listener().finished(timer("b", "http", State.DEAD, 2, 0, 0), failure);
    metrics.listener().finished(timer("cron", "http", State.PENDING, 0, 0, 0), failure);

    assertThat(scrape())
        .contains(
            "belfry_deliveries_total{outcome=\"delivered\",transport=\"tcp\"} 1.0",
            "belfry_deliveries_total{outcome=\"delivered\",transport=\"http\"} 0.0",
            "belfry_deliveries_total{outcome=\"retried\",transport=\"http\"} 1.0",
            "belfry_deliveries_total{outcome=\"failed\",transport=\"http\"} 2.0");
    assertThat(metrics.totals()).extracting(Totals::delivered, Totals::failed).contains(1L, 3L);
  }

  @Test
  void timersAreCountedOnlyInOwnedPartitions() throws Exception {
    List<PartitionView> partitions =
        List.of(
            new PartitionView(0, "me", "you", null, 5, 1, 1_500, 2, false),
            new PartitionView(1, "me", "you", null, 7, 0, 200, 9, false),
            new PartitionView(2, "you", "me", "catching up", 100, 100, 99_000, 100, false),
            new PartitionView(3, null, null, "no owner", 0, 0, 0, 0, false));
    metrics.watchTimers(() -> new Overview(null, partitions), "me");

    assertThat(scrape())
        .contains(
            "belfry_ready 1.0",
            "belfry_timers_pending 12.0",
            "belfry_timers_dead 1.0",
            "belfry_oldest_overdue_seconds 1.5",
            "belfry_standby_lag_entries 9.0",
            "belfry_partitions_owned 2.0",
            "belfry_partitions_unavailable 2.0");
  }

  @Test
  void versionsAndBlockersFollowAnUpgradeAndLeaveNoSeriesBehind() throws Exception {
    var blockers = List.of(new Blocker("old", "it is old"), new Blocker("away", "it is absent"));
    var format =
        new AtomicReference<>(
            new FormatView(1, 2, Map.of("me", "1.1.0", "old", "1.0.0"), blockers));
    metrics.watchTimers(
        () -> new Overview(null, List.of(), format.get(), Map.of(), List.of(), null), "me");
    assertThat(scrape())
        .contains(
            "belfry_format 1.0",
            "belfry_format_newest 2.0",
            "belfry_member_version{member=\"old\",version=\"1.0.0\"} 1.0",
            "belfry_format_blocker{member=\"me\"} 0.0",
            "belfry_format_blocker{member=\"old\"} 1.0",
            "belfry_format_blocker{member=\"away\"} 1.0");

    format.set(new FormatView(2, 2, Map.of("me", "1.1.0", "old", "1.1.0"), List.of()));

    assertThat(scrape())
        .contains(
            "belfry_format 2.0",
            "belfry_member_version{member=\"old\",version=\"1.1.0\"} 1.0",
            "belfry_format_blocker{member=\"old\"} 0.0")
        .noneMatch(line -> line.contains("\"1.0.0\"") || line.contains("\"away\""));
  }

  @Test
  void everyScrapeReadsTheWatchedPartsAgain(@TempDir Path folder) throws Exception {
    AtomicLong dropped = new AtomicLong();
    try (RocksStorage storage = RocksStorage.open(folder, 16 << 20)) {
      metrics.watchStorage(storage);
      metrics.watchDropped("channel", dropped::get);
      assertThat(scrape())
          .contains(
              "belfry_storage_is_write_stopped 0.0",
              "belfry_dropped_messages_total{source=\"channel\"} 0.0");

      dropped.set(3);
      metrics.refused(400);
      metrics.listener().acquired(1, false);

      assertThat(scrape())
          .contains(
              "belfry_dropped_messages_total{source=\"channel\"} 3.0",
              "belfry_refused_requests_total{status=\"400\"} 1.0",
              "belfry_takeovers_total 1.0",
              "belfry_handovers_total 0.0");
    }
  }

  @Test
  void seriesDoNotGrowWithIdsOrUris() throws Exception {
    List<String> before = belfrySeries();
    for (int i = 0; i < 100; i++) {
      Timer timer = timer("id" + i, "http", State.DEAD, 1, 0, 0);
      metrics.listener().created(timer);
      metrics.listener().started(timer, i);
      metrics.listener().finished(timer, Outcome.giveUp("error " + i).withStatus(400 + i));
    }

    assertThat(belfrySeries()).isNotEmpty().isEqualTo(before);
  }

  private List<String> belfrySeries() throws Exception {
    return scrape().stream()
        .filter(line -> line.startsWith("belfry_"))
        .map(line -> line.substring(0, line.lastIndexOf(' ')))
        .toList();
  }

  private List<String> scrape() throws Exception {
    try (var in = URI.create("http://127.0.0.1:" + port).toURL().openStream()) {
      return new String(in.readAllBytes(), UTF_8).lines().toList();
    }
  }

  private static Timer timer(
      String id, String transport, State state, int attempts, long createdMillis, long dueMillis) {
    TimerSpec spec =
        new TimerSpec(
            new TimerSpec.At(dueMillis),
            Callback.of(transport, "post", "http://localhost/" + id),
            Payload.none(),
            List.of(id),
            RetryPolicy.DEFAULT);
    Timer.Firing firing = new Timer.Firing(Ids.random(), dueMillis, attempts, 0, 0);
    return new Timer(id, spec, createdMillis, "", state, firing, dueMillis, attempts, List.of());
  }
}
