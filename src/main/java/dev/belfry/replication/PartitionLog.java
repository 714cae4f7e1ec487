package dev.belfry.replication;

import dev.belfry.storage.ChangeList;
import dev.belfry.storage.KeyPrefixView;
import org.jspecify.annotations.Nullable;

/** What a partition's owner writes through, for as long as it is the owner. Timer thread only. */
public interface PartitionLog {
  /** Returns the state that all committed batches add up to. */
  KeyPrefixView state();

  /** Returns the number of this ownership. */
  long epoch();

  /** Returns the latest epoch that ended in a hand-over, whose calls may yet report; or -1. */
  long handedOverEpoch();

  /** Returns whether a batch can commit unseen by this owner, so that commands get sent again. */
  boolean replicated();

  /**
   * Commits a batch and applies it to {@link #state}. One at a time: wait for {@code committed},
   * which is never run on the caller's stack, nor at all if ownership is lost first. An empty batch
   * proves that this node was still the owner after the call began.
   *
   * @param liveBytes roughly how large the state is with this batch applied
   */
  void append(ChangeList changes, long liveBytes, Runnable committed);

  /** Returns how large the state may grow before the log would run out of room. */
  long maxStateBytes();

  /**
   * Returns whether the state has known damage and no other copy, so that what can be read of it is
   * served. Its scans then leave out the rest.
   */
  default boolean servesDespiteDamage() {
    return false;
  }

  /** Returns why the batch under way is not getting through, or null. */
  @Nullable String problem();
}
