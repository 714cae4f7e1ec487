package dev.belfry;

/** How many of a key's replicas a {@link Router} calls, and how many must answer. Immutable. */
public final class Quorum {
  private final int required;
  private final int replicas;
  private final boolean parallel;

  private Quorum(int required, int replicas, boolean parallel) {
    if (required < 1 || required > replicas) {
      throw new IllegalArgumentException(
          "A quorum must be from 1 to the number of replicas, not " + required + " of " + replicas);
    }
    this.required = required;
    this.replicas = replicas;
    this.parallel = parallel;
  }

  /**
   * Returns a quorum of the first {@code replicas} members of {@link Ring#lookupN}, called in
   * parallel.
   *
   * @throws IllegalArgumentException unless {@code 1 <= required <= replicas}
   */
  public static Quorum of(int required, int replicas) {
    return new Quorum(required, replicas, true);
  }

  /** Calls the replicas one after another, each with an even share of the time that is left. */
  public Quorum inTurn() {
    return new Quorum(required, replicas, false);
  }

  /** Returns how many must answer: R for a read, W for a write. */
  public int required() {
    return required;
  }

  /** Returns how many may be called: N. */
  public int replicas() {
    return replicas;
  }

  /** Returns whether they are all called at once. */
  public boolean parallel() {
    return parallel;
  }
}
