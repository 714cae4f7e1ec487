package dev.belfry.storage.remote;

import java.io.IOException;

/** This node no longer owns its data, and no write of its will succeed again. */
final class FencedException extends IOException {
  private static final long serialVersionUID = 1;

  FencedException(String message) {
    super(message);
  }
}
