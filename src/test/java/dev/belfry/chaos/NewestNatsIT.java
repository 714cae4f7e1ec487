package dev.belfry.chaos;

/** The same troubles on the newest nats-server that Debian has. */
class NewestNatsIT extends TroubledNatsIT {
  @Override
  String program() {
    return "nats-server-newest";
  }
}
