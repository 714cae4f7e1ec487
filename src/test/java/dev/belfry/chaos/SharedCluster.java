package dev.belfry.chaos;

import dev.belfry.testing.NatsServer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;

/** Scenarios that share their processes. Each starts with all nodes up, and a load of its own. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class SharedCluster {
  final ProcessCluster fleet = new ProcessCluster(getClass().getSimpleName());
  NatsServer nats;
  Load load;

  @BeforeEach
  void startHealthy() {
    fleet.start(fleet.all());
    fleet.awaitBalance();
    load = new Load(fleet::serving);
    load.carryOn();
  }

  @AfterEach
  void stopLoad() {
    if (load != null) {
      load.close();
    }
  }

  @AfterAll
  void stopProcesses() {
    fleet.close();
    if (nats != null) {
      nats.close();
    }
  }
}
