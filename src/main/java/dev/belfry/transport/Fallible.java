package dev.belfry.transport;

import org.jspecify.annotations.Nullable;

/** A transport that knows when a call would be a wasted attempt. */
interface Fallible {
  /** Returns why it cannot take calls now, or null if it can. Called from any thread. */
  @Nullable String trouble();
}
