package dev.belfry.chaos;

/** The loss of whole machines, on the newest nats-server that Debian has. */
class NewestMachineLossChaosIT extends MachineLossScenarios {
  @Override
  String program() {
    return "nats-server-newest";
  }

  @Scenario
  void theMetadataLeadersMachineIsLostAndReturnsAndThenAnother() {
    loseTheMetadataLeaderAndThenAnother();
  }
}
