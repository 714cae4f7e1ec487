package dev.belfry.engine.routing;

/** How many timers a partition holds, and how long its oldest pending one has been due. */
public record PartitionCounts(long pending, long dead, long overdueMillis) {
  public static final PartitionCounts NONE = new PartitionCounts(0, 0, 0);
}
