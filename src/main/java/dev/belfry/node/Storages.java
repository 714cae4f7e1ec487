package dev.belfry.node;

import dev.belfry.config.StartException;
import dev.belfry.logging.Loggers;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.storage.MemoryStorage;
import dev.belfry.storage.PluginStorage;
import dev.belfry.storage.PrivateFolders;
import dev.belfry.storage.StorageSettings;
import dev.belfry.storage.rocksdb.RocksFolders;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.Logger;

/** Opens storage by name. */
public final class Storages {
  private static final Logger LOG = Loggers.of(Storages.class);

  private Storages() {}

  /**
   * Opens the chosen backend in a subfolder named after it, so that Skyring's files in the data
   * folder stay as they are. Blocks.
   *
   * @param clustered whether the streams have the data too, so that a damaged copy can be replaced
   * @throws StartException if there is no such backend, or it cannot be opened
   */
  public static Storage open(StorageSettings settings, boolean clustered, Problems problems) {
    Path rocks = rocksFolder(settings);
    try {
      if (settings.persistent()
          && PrivateFolders.isOpenToAll(PrivateFolders.create(settings.path()))) {
        LOG.warn(
            "Every user may enter the data folder, which holds the secrets of callbacks; run chmod"
                + " o-rwx {}",
            settings.path());
      }
      if (settings.backend().equals(StorageSettings.ROCKSDB)) {
        Salvage.checkFinished(settings.path());
        return clustered
            ? RocksFolders.openAsMember(rocks, settings.memoryBytes(), problems)
            : RocksFolders.openAlone(rocks, settings.memoryBytes(), problems);
      }
      Storage storage = settings.persistent() ? PluginStorage.open(settings) : new MemoryStorage();
      if (Files.isDirectory(rocks)) {
        LOG.warn(
            "Timers in {} will not fire, because storage:backend is {}; belfry export and belfry"
                + " import move timers between backends",
            rocks,
            settings.backend());
      }
      return storage;
    } catch (IOException e) {
      throw new StartException(String.valueOf(e.getMessage()), e);
    }
  }

  /**
   * Notes that a member is ready, and so has given its cluster all the timers that it came with.
   */
  static void joined(StorageSettings settings) {
    try {
      if (settings.backend().equals(StorageSettings.ROCKSDB)) {
        RocksFolders.markReplicated(rocksFolder(settings));
      }
    } catch (IOException e) {
      LOG.warn(
          "If its data is damaged, this node will not rebuild it at a start: {}", e.toString());
    }
  }

  private static Path rocksFolder(StorageSettings settings) {
    return settings.path().resolve(StorageSettings.ROCKSDB);
  }
}
