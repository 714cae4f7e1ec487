package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.logging.Printable;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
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

  final void warn(String warning) {
    note("belfry: warning: " + warning);
  }

  /** Tells the user something on standard error, where it stays out of a pipe. */
  final void note(String line) {
    spec.commandLine().getErr().println(Printable.of(line));
    spec.commandLine().getErr().flush();
  }

  /** Asks on standard error, and ends the command unless the next line of input says yes. */
  final void confirm(String question) {
    spec.commandLine().getErr().print(question + " [y/N] ");
    spec.commandLine().getErr().flush();
    String answer;
    try {
      answer = new BufferedReader(new InputStreamReader(System.in, UTF_8)).readLine();
    } catch (IOException e) {
      throw CommandFailure.cannot("read the answer", e);
    }
    if (answer == null || !answer.strip().matches("(?i)y|yes")) {
      throw new CommandFailure("nothing was changed: answer y, or add --yes");
    }
  }
}
