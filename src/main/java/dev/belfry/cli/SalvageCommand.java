package dev.belfry.cli;

import dev.belfry.config.Settings;
import dev.belfry.engine.EngineSettings;
import dev.belfry.node.Salvage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code belfry salvage}. It needs no node. */
@Command(
    name = "salvage",
    description = "Copy all that can be read of a damaged data folder into a new one.",
    footer = "%nExample: belfry salvage /var/lib/belfry/timers /var/lib/belfry/salvaged")
final class SalvageCommand extends FolderCommand {
  @Parameters(paramLabel = "NEW_FOLDER", index = "1", description = "A new or empty folder.")
  private Path target = Path.of("");

  @Option(
      names = "--cluster:partitions",
      paramLabel = "N",
      description = "The node's setting, for when the folder's record of it is lost (default: 16).")
  private @Nullable String partitions;

  @Override
  int run() throws IOException {
    Settings settings =
        Settings.of(partitions == null ? Map.of() : Map.of("cluster:partitions", partitions));
    Salvage.Summary found =
        Salvage.copy(folder, target, EngineSettings.from(settings).partitions(), this::print);
    if (found.sound()) {
      print("No damage was found.");
    } else {
      printLosses(found);
    }
    print(
        "Copied %d pending and %d dead timers. To use them, start with --storage:path=%s"
            .formatted(found.pending(), found.dead(), target));
    return 0;
  }
}
