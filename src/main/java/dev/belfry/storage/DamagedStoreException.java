package dev.belfry.storage;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A store's files no longer hold what was written to them. The message names the file. */
public final class DamagedStoreException extends IOException {
  private static final long serialVersionUID = 1;

  public DamagedStoreException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
