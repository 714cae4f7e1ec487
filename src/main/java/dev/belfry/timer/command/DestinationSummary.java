package dev.belfry.timer.command;

import java.util.List;

/**
 * The destinations of one node's partitions, for its metrics.
 *
 * @param worst those in most trouble, worst first
 * @param paused the rules of all that are paused, the longest pause first
 * @param takenMillis when this was read
 */
public record DestinationSummary(
    List<Entry> worst, List<DestinationRule> paused, long takenMillis) {
  /** How many destinations a metric may name. */
  public static final int MOST = 20;

  public static final DestinationSummary EMPTY = new DestinationSummary(List.of(), List.of(), 0);

  /**
   * One destination.
   *
   * @param failingMillis how long every call to it has failed, as far as this node knows
   */
  public record Entry(DestinationStatus status, long failingMillis) {}
}
