package dev.belfry.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import dev.belfry.testing.ProcessSignals;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;

/**
 * Three machines, each with a node and a NATS server, and default settings. A lost machine's
 * processes are stopped, so they answer nothing and close nothing.
 */
abstract class MachineLossScenarios extends SharedCluster {
  private static final int FAULT_SECONDS = Scenario.LONG ? 11 : 4;

  /** Returns which nats-server to run. */
  abstract String program();

  @BeforeAll
  void prepare() {
    nats = NatsServer.cluster(program());
    // Each node is given only the next machine's server, and has to learn of the others.
    for (int i = 0; i < 3; i++) {
      String server = nats.servers().get((i + 1) % 3).address();
      fleet.lone("--nats:hosts=" + server, "--channel:port=" + Ports.free()).withDefaultTiming();
    }
  }

  /** The machine comes back as it does after a power cut. */
  void loseTheMetadataLeaderAndRestartIt() {
    int machine = metadataLeader();
    long worstMillis;
    try {
      worstMillis = lose(machine);
    } finally {
      fleet.kill(fleet.node(machine));
      nats.servers().get(machine).restart();
    }
    fleet.start(fleet.node(machine));
    fleet.awaitBalance();
    finish("a machine lost and restarted", worstMillis);
  }

  /** Each machine comes back unaware that it was away, as a suspended one does. */
  void loseTheMetadataLeaderAndThenAnother() {
    int first = metadataLeader();
    long worstMillis = Math.max(loseAndWake(first), loseAndWake((first + 1) % 3));
    finish("two machines lost in turn", worstMillis);
  }

  private long loseAndWake(int machine) {
    try {
      return lose(machine);
    } finally {
      ProcessSignals.send("CONT", processes(machine));
      fleet.restore(fleet.node(machine));
      fleet.awaitBalance();
    }
  }

  private long lose(int machine) {
    load.expectFaultsThroughout();
    nats.awaitCurrentReplicas();
    fleet.awaitSideStreams();
    load.storeAhead(Scenario.LONG ? 5_000 : 1_500, FAULT_SECONDS);
    load.awaitFirstStoredAhead();
    ProcessSignals.send("STOP", processes(machine));
    fleet.withdraw(fleet.node(machine));
    long worstMillis = load.awaitStoredAhead();
    fleet.awaitTakeoverFrom(fleet.node(machine));
    JetStreamProbe.awaitEveryPartitionWritable(fleet.serving().get(0));
    return worstMillis;
  }

  private void finish(String scenario, long worstMillis) {
    System.out.println(
        scenario + ": worst lateness of timers stored before " + worstMillis + " ms");
    load.finish(scenario);
    assertThat(fleet.serving())
        .anyMatch(node -> node.allOutput().contains("calls go through its side stream"))
        .anyMatch(node -> node.allOutput().contains("it passes on no keepalives"));
    if (Scenario.LONG) {
      assertThat(worstMillis).isLessThanOrEqualTo(1_000);
    }
  }

  private int metadataLeader() {
    return nats.servers().indexOf(nats.metadataLeader());
  }

  private List<Long> processes(int machine) {
    BelfryProcess node = fleet.node(machine);
    return List.of(node.pid(), nats.servers().get(machine).pid());
  }
}
