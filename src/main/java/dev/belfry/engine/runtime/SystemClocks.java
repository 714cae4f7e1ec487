package dev.belfry.engine.runtime;

import dev.belfry.codec.Clocks;
import java.time.InstantSource;

/** A wall clock, and the machine's monotonic one. */
public record SystemClocks(InstantSource wall) implements Clocks {
  @Override
  public long nowMillis() {
    return wall.millis();
  }

  @Override
  public boolean isManual() {
    return !wall.equals(InstantSource.system());
  }

  @Override
  public long monotonicNanos() {
    return System.nanoTime();
  }
}
