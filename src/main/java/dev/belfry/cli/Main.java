package dev.belfry.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Throwables;
import dev.belfry.config.StartException;
import dev.belfry.logging.LogSettings;
import dev.belfry.logging.Logs;
import dev.belfry.logging.Printable;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import java.nio.file.InvalidPathException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The entry point of {@code belfry.jar}. */
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    // With no locale, as in most containers, Java 17 would print "?" for all that is not ASCII.
    System.setOut(new PrintStream(new FileOutputStream(FileDescriptor.out), true, UTF_8));
    System.setErr(new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8));
    // Left to itself, Logback would mix the libraries' debug lines into a command's output.
    Logs.start(new LogSettings("warn", /* pretty= */ true, /* colour= */ false), System.err);
    int status;
    try {
      status = run(List.of(args));
    } catch (StartException | InvalidPathException e) {
      System.err.println(complaint(e.getMessage()));
      status = 1;
    } catch (RuntimeException | Error e) {
      // Event loops are not daemon threads: without an exit, the process would hang here.
      System.err.print("belfry: " + Throwables.getStackTraceAsString(e));
      status = 1;
    }
    Logs.stop();
    System.exit(status);
  }

  /** Returns the one line that tells a user of a problem. */
  static String complaint(@Nullable String problem) {
    return "belfry: " + Printable.of(String.valueOf(problem));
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
