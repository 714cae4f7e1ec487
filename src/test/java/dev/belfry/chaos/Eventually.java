package dev.belfry.chaos;

import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionTimeoutException;

/** Waits for conditions on nodes that may not be answering just now. */
public final class Eventually {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private Eventually() {}

  /** Fails, with a description that is made at that moment, unless the condition comes true. */
  public static void holds(Supplier<String> what, Callable<Boolean> condition) {
    if (!gives(condition)) {
      throw new AssertionError("gave up waiting until " + what.get());
    }
  }

  /** Returns whether the condition came true in time. */
  static boolean gives(Callable<Boolean> condition) {
    try {
      Awaitility.await()
          .atMost(PATIENCE)
          .pollInSameThread()
          .pollDelay(Duration.ZERO)
          .pollInterval(Duration.ofMillis(50))
          .ignoreException(UncheckedIOException.class)
          .until(condition);
      return true;
    } catch (ConditionTimeoutException e) {
      return false;
    }
  }
}
