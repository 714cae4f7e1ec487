package dev.belfry.chaos;

import dev.belfry.testing.BelfryProcess;

class OneNodeChaosIT {
  @Scenario
  void aNodeKilledAgainAndAgainKeepsEveryPromise() {
    try (ProcessCluster fleet = new ProcessCluster("one-node");
        Load load = new Load(fleet::serving)) {
      BelfryProcess node = fleet.lone();
      fleet.start(node);
      for (int kills = 0; kills < (Scenario.LONG ? 10 : 3); kills++) {
        load.carryOn();
        load.during(() -> fleet.kill(node));
        fleet.start(node);
      }
      load.carryOn();
      load.finish("one node killed again and again");
    }
  }
}
