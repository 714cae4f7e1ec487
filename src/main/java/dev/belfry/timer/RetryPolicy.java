package dev.belfry.timer;

/** How often a firing is tried, and how the pause between attempts grows. */
public record RetryPolicy(int attempts, long initialMillis, double factor, long maxMillis) {
  public static final RetryPolicy DEFAULT = new RetryPolicy(12, 1_000, 3, 36_000_000);

  private static final double JITTER = 0.2;

  /**
   * Returns the pause after this many failed attempts. Jitter lengthens a pause by up to a fifth,
   * and shortens it where that would pass the maximum, so that timers at the cap still spread out.
   *
   * @param random from 0, inclusive, to 1, exclusive
   */
  public long delayMillis(int failures, double random) {
    double plain = Math.min((double) maxMillis, initialMillis * Math.pow(factor, failures - 1));
    double shortest = Math.max(Math.min(plain, maxMillis / (1 + JITTER)), (double) initialMillis);
    return Math.min(maxMillis, (long) Math.ceil(shortest * (1 + JITTER * random)));
  }
}
