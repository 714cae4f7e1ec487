package dev.belfry.engine;

import dev.belfry.capacity.Budget;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the clients' requests that a node holds, and refuses at once those that could only wait in
 * vain. One partition gets about half the room, so that its trouble does not become the others'.
 */
final class Admission {
  static final int MAX_REQUESTS = 16_384;

  private final Health health;
  private final Budget budget;
  private final int[] requests;
  private final long[] bytes;
  private int allRequests;
  private boolean closed;

  Admission(Health health, Budget budget) {
    this.health = health;
    this.budget = budget;
    this.requests = new int[health.partitions()];
    this.bytes = new long[health.partitions()];
  }

  /** Counts a request in and returns null, or returns why it is refused. */
  @Nullable String admit(int partition, boolean onlyReads, int weight) {
    String refusal = closed ? "this node has stopped" : health.refusal(partition, onlyReads);
    if (refusal != null) {
      return refusal;
    }
    // Large requests stop at half, which leaves small ones room beside them in every partition.
    long ownLimit = weight > budget.smallUpTo() ? budget.limit() / 2 : budget.limit() * 5 / 8;
    if (allRequests + requests[partition] >= MAX_REQUESTS
        || bytes[partition] >= ownLimit
        || !budget.take(weight)) {
      budget.noteShortage();
      return "this node is overloaded";
    }
    count(partition, 1, weight);
    return null;
  }

  void release(int partition, int weight) {
    budget.give(weight);
    count(partition, -1, -weight);
  }

  void close() {
    closed = true;
  }

  private void count(int partition, int number, int weight) {
    requests[partition] += number;
    allRequests += number;
    bytes[partition] += weight;
  }
}
