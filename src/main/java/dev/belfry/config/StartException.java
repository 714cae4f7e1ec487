package dev.belfry.config;

import org.jspecify.annotations.Nullable;

/** A failure to start that the user can fix. The message is one line: what is wrong, what to do. */
public final class StartException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public StartException(String message) {
    super(message);
  }

  public StartException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
