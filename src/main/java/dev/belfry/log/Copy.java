package dev.belfry.log;

import dev.belfry.storage.Region;

/**
 * One partition's state on this node's disk, as of some entry. A partition can have several for a
 * while: an old copy is never removed before the one that replaces it is whole. Timer thread only.
 */
public final class Copy {
  /** Stored by ordinal. */
  enum Use {
    /** The partition's state. */
    HELD,
    /** Being built from the log, and worthless after a restart. */
    DRAFT,
    /** Holds what the log lacks, and is kept until its timers have been merged in. */
    STRAY,
    /** A stray that branched off the log's own history. */
    BRANCH
  }

  private final int partition;
  private final Region region;
  Use use;
  Ledger ledger;

  Copy(int partition, Region region, Use use, Ledger ledger) {
    this.partition = partition;
    this.region = region;
    this.use = use;
    this.ledger = ledger;
  }

  public int partition() {
    return partition;
  }

  public Region region() {
    return region;
  }

  public Ledger ledger() {
    return ledger;
  }

  /** Returns whether this stray shares its early history with the log. */
  public boolean isBranch() {
    return use == Use.BRANCH;
  }
}
