package dev.belfry.storage;

import dev.belfry.spi.Storage;
import org.jspecify.annotations.Nullable;

/** Writes to storage for the timer thread, in the order asked, without blocking it. */
public interface StorageWriter {
  /**
   * Queues a batch. {@code done} runs on the timer thread, never on the caller's stack, once reads
   * see it. A write does not fail: it is tried until it succeeds.
   */
  void write(Storage.Batch batch, boolean durable, Runnable done);

  /** Returns why writes are failing or stalled, or null if they are not. */
  @Nullable String fault();

  /** Returns which of the store's files is damaged, or null. Writes may still succeed. */
  default @Nullable String damage() {
    return null;
  }

  /**
   * Swaps a store that has {@link #damage} for an empty one, which takes all later writes. Earlier
   * writes may be dropped, though their {@code done} runs.
   */
  default void replaceStore(Runnable done) {
    throw new IllegalStateException("the store is not damaged");
  }
}
