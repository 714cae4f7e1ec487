package dev.belfry.client;

import dev.belfry.logging.Printable;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** A command that exits with 0, or with 1 and one line on standard error. */
abstract class ClientCommand implements Callable<Integer> {
  @SuppressWarnings("NullAway.Init")
  @Spec
  private CommandSpec spec;

  abstract void run();

  @Override
  public final Integer call() {
    try {
      run();
      return 0;
    } catch (CommandFailure | IllegalArgumentException e) {
      note("belfry: " + e.getMessage());
      return 1;
    } finally {
      out().flush();
    }
  }

  final PrintWriter out() {
    return spec.commandLine().getOut();
  }

  /** Tells the user something on standard error, where it stays out of a pipe. */
  final void note(String line) {
    spec.commandLine().getErr().println(Printable.of(line));
    spec.commandLine().getErr().flush();
  }
}
