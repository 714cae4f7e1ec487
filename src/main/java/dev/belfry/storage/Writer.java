package dev.belfry.storage;

import dev.belfry.spi.Storage;
import org.jspecify.annotations.Nullable;

/** Writes to storage for the timer thread, in the order asked, without blocking it. */
public interface Writer {
  /**
   * Queues a batch. {@code done} runs on the timer thread, never on the caller's stack, once reads
   * see it. A write does not fail: it is tried until it succeeds.
   */
  void write(Storage.Batch batch, boolean durable, Runnable done);

  /** Returns why writes are failing, or null if they are not. */
  @Nullable String fault();
}
