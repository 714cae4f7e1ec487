package dev.belfry.upgrade;

import static dev.belfry.upgrade.MixedCluster.column;
import static dev.belfry.upgrade.MixedCluster.createInterval;
import static dev.belfry.upgrade.MixedCluster.view;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.chaos.Eventually;
import dev.belfry.chaos.Load;
import dev.belfry.chaos.ProcessCluster;
import dev.belfry.codec.Feature;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.upgrade.MixedCluster.Build;
import io.nats.client.Connection;
import io.nats.client.Nats;
import io.nats.client.Subscription;
import io.vertx.core.json.JsonObject;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Faults around the step to a new format. It cannot be undone, so each has its own cluster. */
@ParameterizedClass(name = "from {0}")
@MethodSource("dev.belfry.upgrade.Release#ofOlderFormats")
class FormatStepIT {
  private static final String NEWEST = "format " + Feature.NEWEST_FORMAT;

  @Parameter private Release release;
  @TempDir private Path folder;

  @Test
  void oldNodesThatMissedTheStepRefuseItAndHarmNothing() {
    release.jar();
    try (MixedCluster cluster = new MixedCluster("missed-step", release, NatsServer.start(), 4);
        Load load = joinTwoOldNodes(cluster)) {
      ProcessCluster fleet = cluster.fleet;
      BelfryProcess a = fleet.node(0);
      BelfryProcess frozen = fleet.node(2);
      BelfryProcess away = fleet.node(3);
      awaitBlockers(a, "n2", "n3");
      assertThat(belfryCluster(a))
          .containsPattern("n2 .* " + release.version())
          .containsPattern("(?s)Format " + release.format() + ".*hold back.*n2 .*n3 ");
      assertThat(a.get("/metrics").body()).contains("belfry_format_blocker{member=\"n2\"} 1.0");
      HttpResponse<String> tooSoon = createInterval(a, "interval");
      assertThat(tooSoon.statusCode()).isEqualTo(503);
      assertThat(tooSoon.body()).contains("needs format 2", "n2 runs version", "n3 runs version");

      fleet.stop(away);
      load.during(
          () -> {
            frozen.signal("STOP");
            try {
              fleet.awaitTakeoverFrom(frozen);
              load.carryOn();
              awaitBlockers(a, "n2", "n3");
              assertThat(cluster.streamFormats()).containsOnlyKeys(release.format());
              belfryCluster(a, "upgrade");
              cluster.awaitNewestFormat(a);
            } finally {
              frozen.signal("CONT");
            }
          });

      // Clients have gone on writing to it, so it wakes to requests and timers that were its own.
      a.awaitOutput("n2 (version " + release + ") cannot read the cluster's " + NEWEST);
      assertThat(column(a, "problems", "kind")).contains("outdated_member");
      assertThat(createInterval(a, "interval").statusCode()).isEqualTo(201);
      load.carryOn();
      assertRefuses(away);
      load.carryOn();
      assertThat(column(a, "partitions", "owner")).containsOnly("n0", "n1");
      assertThat(column(a, "partitions", "standby")).containsOnly("n0", "n1");
      HttpResponse<String> unreadable = frozen.get("/timer/interval");
      assertThat(unreadable.statusCode()).as(unreadable::body).isEqualTo(503);
      assertThat(unreadable.body()).contains("run a newer release");

      // The cure for both is the new jar, on the folders that they have.
      fleet.stop(frozen);
      cluster.install(Build.CURRENT, frozen, away);
      fleet.start(frozen, away);
      fleet.awaitBalance();
      assertThat(column(a, "problems", "kind")).doesNotContain("outdated_member");
      load.finish("old nodes away and frozen during the step");
    }
  }

  @Test
  void allAreUpgradedTogetherAndKilledInTheStepWhichTheyThenFinish() throws Exception {
    release.jar();
    try (MixedCluster cluster = new MixedCluster("killed-step", release, NatsServer.start(), 3);
        Load load = cluster.start()) {
      ProcessCluster fleet = cluster.fleet;
      load.carryOn();
      fleet.stop(fleet.all());
      cluster.install(Build.CURRENT, fleet.all());

      Connection watcher = Nats.connect("nats://" + cluster.nats.hosts());
      try {
        // An owner asks for this between its first entry in the new format and the step's end.
        Subscription updates = watcher.subscribe("$JS.API.STREAM.UPDATE.*");
        watcher.flush(Duration.ofMinutes(1));
        fleet.start(fleet.all());
        assertThat(updates.nextMessage(Duration.ofMinutes(1))).as("the step began").isNotNull();
        load.during(() -> fleet.kill(fleet.all()));
      } finally {
        watcher.close();
      }
      System.out.println("streams of each format at the kill: " + cluster.streamFormats());

      fleet.start(fleet.all());
      cluster.awaitNewestFormat();
      load.carryOn();
      load.finish("all upgraded together, and killed in the step");

      assertTheReleaseLeavesItAllUntouched(cluster);
    }
  }

  private static Load joinTwoOldNodes(MixedCluster cluster) {
    ProcessCluster fleet = cluster.fleet;
    fleet.start(fleet.node(2), fleet.node(3));
    cluster.install(Build.CURRENT, fleet.node(0), fleet.node(1));
    return cluster.start();
  }

  private void assertTheReleaseLeavesItAllUntouched(MixedCluster cluster) throws Exception {
    BelfryProcess member = cluster.fleet.node(0);
    cluster.fleet.kill(cluster.fleet.all());
    cluster.install(Build.RELEASED, member);
    Map<String, String> records = StoredRecords.of(member);
    Map<String, JsonObject> streams = cluster.streams();

    assertRefuses(member);
    assertThat(StoredRecords.of(member)).isEqualTo(records);

    // Without NATS, it is the folder that the release has to refuse.
    member.withoutFlag("--nats:hosts").flags("--cluster:detach=true");
    assertThat(assertRefuses(member)).contains("the data has " + NEWEST);
    assertThat(StoredRecords.of(member)).isEqualTo(records);

    BelfryProcess newcomer = cluster.fleet.member(cluster.nats).jar(release.jar());
    assertThat(assertRefuses(newcomer)).containsPattern("The NATS stream \\S+ has " + NEWEST);
    assertThat(cluster.streams()).hasSize(16).isEqualTo(streams);
  }

  private static String assertRefuses(BelfryProcess old) {
    assertThat(old.start().awaitExit()).as(old::output).isEqualTo(1);
    assertThat(old.output()).containsPattern("(?m)^belfry: .*" + NEWEST);
    return old.output();
  }

  private static void awaitBlockers(BelfryProcess observer, String... identities) {
    Eventually.holds(
        () -> List.of(identities) + " are in the way: " + view(observer),
        () -> Set.copyOf(column(observer, "blockers", "member")).equals(Set.of(identities)));
  }

  private String belfryCluster(BelfryProcess node, String... action) {
    BelfryProcess command = BelfryProcess.command(folder, "cluster", "--url=" + node.url());
    assertThat(command.flags(action).start().awaitExit()).as(command::output).isZero();
    return command.output();
  }
}
