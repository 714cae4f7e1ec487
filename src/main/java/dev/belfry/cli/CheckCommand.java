package dev.belfry.cli;

import dev.belfry.config.StartException;
import dev.belfry.node.Salvage;
import java.io.IOException;
import picocli.CommandLine.Command;

/** {@code belfry check}. It needs no node. */
@Command(
    name = "check",
    description = "Verify every file and timer in a stopped node's data folder.",
    footer = "%nExits with 0 if the folder is sound, and otherwise with 1.")
final class CheckCommand extends FolderCommand {
  @Override
  int run() throws IOException {
    Salvage.Summary found = Salvage.check(folder, this::print);
    String timers = "%d pending and %d dead timers".formatted(found.pending(), found.dead());
    if (found.sound()) {
      print(folder + " is sound, and holds " + timers + ".");
      return 0;
    }
    printLosses(found);
    throw new StartException(
        folder + " is damaged; belfry salvage can copy " + timers + " from it into a new folder");
  }
}
