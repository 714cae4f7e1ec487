package dev.belfry.cli.bench;

/** Timers as JSON text, for benchmarks that need more than a plain one. */
final class TimerBodies {
  /** Such a timer has expired when it is stored, so it dies without a call. */
  static final String EXPIRED = "\"at\":\"2020-01-01T00:00Z\",\"expires\":1";

  private TimerBodies() {}

  static String timer(String fields, String destination) {
    return "{"
        + fields
        + ",\"callback\":{\"transport\":\"http\",\"method\":\"post\",\"uri\":\""
        + destination
        + "\"}}";
  }

  /** Returns another destination for each number. It is for timers that are never called. */
  static String ownDestination(int number) {
    return "http://127.0.%d.1:%d".formatted(number / 50_000, 2 + number % 50_000);
  }
}
