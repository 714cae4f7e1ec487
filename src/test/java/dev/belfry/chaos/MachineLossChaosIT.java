package dev.belfry.chaos;

/** The loss of whole machines, on the usual nats-server. */
class MachineLossChaosIT extends MachineLossScenarios {
  @Override
  String program() {
    return "nats-server";
  }

  @Scenario
  void theMetadataLeadersMachineIsLostAndRestarts() {
    loseTheMetadataLeaderAndRestartIt();
  }

  /**
   * Version 2.9 can take minutes to recover from a server that wakes up, which CI does not have.
   */
  @Scenario(longOnly = true)
  void theMetadataLeadersMachineIsLostAndReturnsAndThenAnother() {
    loseTheMetadataLeaderAndThenAnother();
  }
}
