package dev.belfry.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.promise.Promises;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.BeforeAll;

/** Three nodes on three NATS servers, under load, as processes die. */
class ClusterChaosIT extends SharedCluster {
  private BelfryProcess a;
  private BelfryProcess b;
  private BelfryProcess c;

  @BeforeAll
  void prepare() {
    nats = NatsServer.cluster();
    a = fleet.member(nats);
    b = fleet.member(nats);
    c = fleet.member(nats);
  }

  @Scenario
  void aNodeIsKilledAndReturnsWithAnEmptyDisk() {
    load.during(() -> fleet.kill(a));
    fleet.deleteDisk(a);
    fleet.awaitTakeoverFrom(a);
    load.carryOn();

    fleet.start(a);
    fleet.awaitBalance();

    Promises promises = load.finish("a node killed, its disk deleted");
    if (Scenario.LONG) {
      assertThat(promises.worstLatenessMillis()).isLessThanOrEqualTo(3000);
    }
  }

  @Scenario
  void twoOfThreeAreKilledAndReturnWithStaleDisks() {
    try (BackgroundTimers agenda = new BackgroundTimers(b)) {
      // Some partitions lose their owner and their standby, and are rebuilt from the log.
      load.during(() -> fleet.kill(b, c));
      fleet.awaitBalance();
      load.carryOn();
      agenda.assertIntact(a);
    }

    fleet.start(b, c);
    fleet.awaitBalance();
    load.finish("two of three killed, back with stale disks");
  }

  @Scenario
  void anOwnerWakesAfterItsTakeoverAndDoesNoHarm() {
    load.during(
        () -> {
          b.signal("STOP");
          try {
            // Clients go on writing to it, so it wakes to requests and timers that were its own.
            fleet.awaitTakeoverFrom(b);
            load.carryOn();
          } finally {
            b.signal("CONT");
          }
        });
    fleet.awaitBalance();
    load.carryOn();
    load.finish("an owner frozen past its takeover");
  }

  @Scenario
  void aNodeIsKilledInTheMiddleOfItsHandOver() {
    int share = fleet.owned(c, a);
    load.during(
        () -> {
          // It cannot finish stopping while the outcomes of these calls are still to be passed on.
          load.withholdAnswers(30);
          fleet.withdraw(c);
          c.signal("TERM");
          Eventually.holds(() -> "a partition has moved", () -> fleet.owned(c, a) < share);
          assertThat(c.isAlive()).as("it is still handing over").isTrue();
          fleet.kill(c);
          load.releaseAnswers();
        });
    fleet.awaitBalance();
    load.finish("a kill in the middle of a hand-over");
  }

  @Scenario
  void anOwnerIsKilledInTheMiddleOfACheckpoint() {
    // Copying these forward takes seconds, and replacing them makes the log outgrow them.
    List<String> heavy = JetStreamProbe.idsIn(5, "heavy" + System.nanoTime()).limit(20).toList();
    heavy.forEach(load::storeHeavy);
    BelfryProcess owner = fleet.ownerOf(5);
    Eventually.holds(
        () -> "the owner is frozen in a checkpoint",
        () -> {
          heavy.subList(0, 3).forEach(load::storeHeavy);
          return JetStreamProbe.isCheckpointing(nats, 5) && freezeInCheckpoint(owner, 5);
        });
    load.during(() -> fleet.kill(owner));
    Eventually.holds(
        () -> "a successor has finished it", () -> !JetStreamProbe.isCheckpointing(nats, 5));

    // Its partitions come back to it built from the trimmed log alone.
    fleet.deleteDisk(owner);
    fleet.start(owner);
    fleet.awaitBalance();
    load.finish("a kill in the middle of a checkpoint");
  }

  @Scenario
  void aRollingRestartFailsNoRequestAndRepeatsNoCall() {
    for (BelfryProcess node : fleet.all()) {
      fleet.stop(node);
      fleet.start(node);
    }
    fleet.awaitBalance();

    assertThat(load.failures()).isEmpty();
    load.finish("a rolling restart");
  }

  @Scenario
  void allStopTogetherAndKeepTheirTimersForTheNextStart() {
    load.holdCalls(500, 10);
    fleet.stop(a, b, c);
    load.holdCalls(30, 0);
    fleet.start(a, b, c);
    load.finish("all stopped together");
  }

  @Scenario(longOnly = true)
  void everyNodeLosesItsDisk() {
    load.during(() -> fleet.kill(a, b, c));
    List.of(a, b, c).forEach(fleet::deleteDisk);
    fleet.start(a, b, c);
    load.finish("every disk deleted");
  }

  @Scenario(longOnly = true)
  void natsLosesAllItsDataUnderRunningNodes() {
    load.during(
        () -> {
          nats.kill();
          nats.servers().forEach(NatsServer.Server::wipe);
          nats.restart();
          JetStreamProbe.awaitEveryPartitionWritable(a);
        });
    fleet.awaitBalance();
    load.finish("all of NATS's data deleted");
  }

  @Scenario(longOnly = true)
  void aNatsServerFreezesAndWakesAsAFormerLeader() {
    NatsServer.Server server = JetStreamProbe.busiestLeader(nats);
    load.during(
        () -> {
          server.signal("STOP");
          try {
            JetStreamProbe.awaitEveryPartitionWritable(a);
            load.carryOn();
          } finally {
            server.signal("CONT");
          }
          fleet.awaitBalance();
          load.carryOn();
        });
    load.finish("a NATS server frozen");
  }

  @Scenario(longOnly = true)
  void aMachineDiesWithItsNodeAndItsNatsServer() {
    NatsServer.Server server = JetStreamProbe.busiestLeader(nats);
    load.during(
        () -> {
          server.kill();
          fleet.kill(b);
          try {
            JetStreamProbe.awaitEveryPartitionWritable(a);
            load.carryOn();
          } finally {
            server.restart();
          }
          fleet.start(b);
          fleet.awaitBalance();
        });
    load.finish("a node and a NATS server killed together");
  }

  @Scenario
  void aNatsServerIsKilled() {
    NatsServer.Server server = JetStreamProbe.busiestLeader(nats);
    load.during(
        () -> {
          server.kill();
          try {
            JetStreamProbe.awaitEveryPartitionWritable(a);
            load.carryOn();
          } finally {
            server.restart();
          }
          JetStreamProbe.awaitEveryPartitionWritable(a);
        });
    load.finish("a NATS server killed");
  }

  @Scenario
  void allOfNatsIsRestarted() {
    load.during(
        () -> {
          nats.kill();
          try {
            Eventually.holds(() -> "/ready says 503", () -> a.get("/ready").statusCode() == 503);
            assertThat(a.get("/ping").statusCode()).isEqualTo(200);
          } finally {
            nats.restart();
          }
          JetStreamProbe.awaitEveryPartitionWritable(a);
        });
    fleet.awaitBalance();
    load.finish("all of NATS restarted");
  }

  @Scenario
  void everythingIsKilledAtOnce() {
    load.during(
        () -> {
          fleet.kill(a, b, c);
          nats.kill();
        });
    nats.restart();
    fleet.start(a, b, c);
    load.carryOn();
    load.finish("everything killed at once");
  }

  @Scenario
  void aStreamIsDeletedAndItsOwnerRestoresIt() {
    load.during(
        () -> {
          JetStreamProbe.delete(nats, 0);
          JetStreamProbe.awaitEveryPartitionWritable(a);
        });
    load.carryOn();
    load.finish("a stream deleted");
    JetStreamProbe.snapshotMetadata(nats);
  }

  /** A checkpoint that was just seen may be over by the time that its owner is frozen. */
  private boolean freezeInCheckpoint(BelfryProcess owner, int partition) {
    AtomicBoolean unfinished = new AtomicBoolean();
    load.during(
        () -> {
          owner.signal("STOP");
          try {
            unfinished.set(JetStreamProbe.isCheckpointing(nats, partition));
          } finally {
            if (!unfinished.get()) {
              owner.signal("CONT");
            }
          }
        });
    return unfinished.get();
  }
}
