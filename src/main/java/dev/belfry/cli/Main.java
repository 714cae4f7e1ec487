package dev.belfry.cli;

import dev.belfry.config.StartException;
import dev.belfry.logging.Printable;
import java.util.List;

/** The entry point of {@code belfry.jar}. */
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    int status;
    try {
      status = run(List.of(args));
    } catch (StartException e) {
      System.err.println("belfry: " + Printable.of(String.valueOf(e.getMessage())));
      status = 1;
    } catch (RuntimeException | Error e) {
      // Event loops are not daemon threads: without an exit, the process would hang here.
      Thread thread = Thread.currentThread();
      thread.getUncaughtExceptionHandler().uncaughtException(thread, e);
      status = 1;
    }
    System.exit(status);
  }

  private static int run(List<String> arguments) {
    boolean help =
        arguments.stream().anyMatch(List.of("-h", "--help", "-V", "--version")::contains);
    // These two take settings, whose names are open-ended; and a restart should not wait for the
    // other commands to load.
    return switch (help || arguments.isEmpty() ? "" : arguments.get(0)) {
      case "run" -> RunCommand.run(arguments.subList(1, arguments.size()));
      case "config" -> ConfigCommand.run(arguments.subList(1, arguments.size()));
      default -> Commands.execute(arguments);
    };
  }
}
