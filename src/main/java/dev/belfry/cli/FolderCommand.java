package dev.belfry.cli;

import dev.belfry.codec.FormatException;
import dev.belfry.config.StartException;
import dev.belfry.logging.Printable;
import dev.belfry.node.Salvage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** What the commands that read a stopped node's data folder have in common. */
abstract class FolderCommand implements Callable<Integer> {
  @Spec private @Nullable CommandSpec spec;

  @Parameters(
      paramLabel = "FOLDER",
      index = "0",
      description = "The data folder of a stopped node. It is not changed.")
  Path folder = Path.of("");

  /** Does the work, and returns the exit status. */
  abstract int run() throws IOException;

  @Override
  public Integer call() {
    try {
      return run();
    } catch (IOException | UncheckedIOException | FormatException e) {
      // The message of a missing file or a denied access is only its path.
      throw new StartException(
          e instanceof FileSystemException ? e.toString() : String.valueOf(e.getMessage()), e);
    }
  }

  void print(String line) {
    Objects.requireNonNull(spec).commandLine().getOut().println(Printable.of(line));
  }

  /** Says what the lines before it cannot: how much is gone or back whose ids are unknown. */
  void printLosses(Salvage.Summary found) {
    print(
        "Named above: %d lost, %d that may have come back."
            .formatted(found.lost(), found.doubted()));
    if (found.missing() + found.surplus() > 0) {
      print(
          "Against the totals that the folder keeps: %d timers are missing, %d are in excess."
              .formatted(found.missing(), found.surplus()));
    }
    if (found.damagedPlaces() > 0) {
      print(
          "The damaged places may have held more: a timer created there is lost, and one that was"
              + " cancelled, changed or delivered there may have come back as it was before.");
    }
  }
}
