package dev.belfry.storage;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A store that notices damage to its files, and can start again without them. */
public interface DamageAwareStore {
  /** Returns the first damage found since the store was opened or replaced, or null. Any thread. */
  @Nullable String damage();

  /** Keeps the files aside, and goes on as an empty store. For the thread that writes. */
  void replace() throws IOException;
}
