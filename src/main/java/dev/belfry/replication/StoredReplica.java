package dev.belfry.replication;

import dev.belfry.storage.KeyPrefixView;

/**
 * One partition's state on this node's disk, as of some entry. A partition can have several for a
 * while: an old copy is never removed before the one that replaces it is whole. Timer thread only.
 */
public final class StoredReplica {
  /** Stored by ordinal. */
  enum Use {
    /** The partition's state. */
    CURRENT,
    /** Being built from the log, and worthless after a restart. */
    REBUILDING,
    /** Holds what the log lacks, and is kept until its timers have been merged in. */
    UNRELATED,
    /** Like {@code UNRELATED}, but it diverged from the log's own history. */
    DIVERGED
  }

  private final int partition;
  private final KeyPrefixView region;
  final RecentlyWrittenKeys recentKeys;
  Use use;
  LogMetadata metadata;

  StoredReplica(int partition, KeyPrefixView region, Use use, LogMetadata metadata) {
    this.partition = partition;
    this.region = region;
    this.recentKeys = new RecentlyWrittenKeys(region.number());
    this.use = use;
    this.metadata = metadata;
  }

  public int partition() {
    return partition;
  }

  public KeyPrefixView region() {
    return region;
  }

  public LogMetadata metadata() {
    return metadata;
  }

  /** Returns whether this unmerged copy shares its early history with the log. */
  public boolean isDiverged() {
    return use == Use.DIVERGED;
  }
}
