package dev.belfry.transport.net;

import org.jspecify.annotations.Nullable;

/** A transport that knows when a call would be a wasted attempt. */
public interface AvailabilityAware {
  /** Returns why it cannot take calls now, or null if it can. Called from any thread. */
  @Nullable String unavailableReason();
}
