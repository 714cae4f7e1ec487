package dev.belfry.engine;

import org.jspecify.annotations.Nullable;

/**
 * Bounds the clients' requests that a node holds, and refuses at once those that could only wait in
 * vain. One partition gets half the room at most, so that its trouble does not become the others'.
 */
final class Admission {
  static final int MAX_REQUESTS = 16_384;
  private static final long MAX_BYTES = 48L << 20;

  private final Health health;
  private final int[] requests;
  private final long[] bytes;
  private int allRequests;
  private long allBytes;
  private boolean closed;

  Admission(Health health) {
    this.health = health;
    this.requests = new int[health.partitions()];
    this.bytes = new long[health.partitions()];
  }

  /** Counts a request in and returns null, or returns why it is refused. */
  @Nullable String admit(int partition, int weight) {
    String refusal = closed ? "this node has stopped" : health.refusal(partition);
    if (refusal != null) {
      return refusal;
    }
    if (allRequests + requests[partition] >= MAX_REQUESTS
        || allBytes + bytes[partition] >= MAX_BYTES) {
      return "this node is overloaded";
    }
    count(partition, 1, weight);
    return null;
  }

  void release(int partition, int weight) {
    count(partition, -1, -weight);
  }

  void close() {
    closed = true;
  }

  private void count(int partition, int number, int weight) {
    requests[partition] += number;
    allRequests += number;
    bytes[partition] += weight;
    allBytes += weight;
  }
}
