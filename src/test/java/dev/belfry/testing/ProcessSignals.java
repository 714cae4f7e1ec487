package dev.belfry.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.stream.Collectors;

/** Sends signals to processes that a test has started. */
public final class ProcessSignals {
  private ProcessSignals() {}

  /** Sends one such as {@code STOP} to all of them at once. */
  public static void send(String signal, List<Long> pids) {
    String targets = pids.stream().map(String::valueOf).collect(Collectors.joining(" "));
    try {
      new ProcessBuilder("sh", "-c", "kill -" + signal + " " + targets).start().onExit().join();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
