package dev.belfry.capacity;

import com.google.common.base.Throwables;
import dev.belfry.spi.Outcome;
import java.util.List;

/**
 * The outcome of a call that this machine could not open a socket for. The receiver is not at
 * fault, so it uses no attempt. It travels as a plain retry, which an older owner takes it for.
 */
public final class LocalShortage {
  private static final String PREFIX = "this node could not open a socket: ";

  /** What the system calls EMFILE and ENFILE, and ENOBUFS. */
  private static final List<String> ERRORS =
      List.of("Too many open files", "No file descriptors available", "No buffer space available");

  private LocalShortage() {}

  /** Returns the outcome to end such a call with. Nothing may have been sent. */
  public static Outcome outcome(String failure) {
    return Outcome.retry(PREFIX + failure);
  }

  public static boolean is(Outcome outcome) {
    return outcome.kind() == Outcome.Kind.RETRY
        && outcome.status() == 0
        && outcome.reason().startsWith(PREFIX);
  }

  /** Returns whether a failure to resolve or to connect came of such a shortage. */
  public static boolean caused(Throwable failure) {
    return Throwables.getCausalChain(failure).stream()
        .map(cause -> String.valueOf(cause.getMessage()))
        .anyMatch(message -> ERRORS.stream().anyMatch(message::contains));
  }
}
