package dev.belfry.storage;

import dev.belfry.config.StartException;
import dev.belfry.spi.Storage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Opens storage by name. */
public final class Storages {
  private static final Logger LOG = LoggerFactory.getLogger(Storages.class);

  private Storages() {}

  /**
   * Opens the chosen backend in a subfolder named after it, so that Skyring's files in the data
   * folder stay as they are. Blocks.
   *
   * @throws StartException if there is no such backend, or it cannot be opened
   */
  public static Storage open(StorageSettings settings) {
    Path rocks = settings.path().resolve(StorageSettings.ROCKSDB);
    try {
      if (settings.backend().equals(StorageSettings.ROCKSDB)) {
        return RocksStorage.open(rocks, settings.memoryBytes());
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
}
