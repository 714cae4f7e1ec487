package dev.belfry.storage.rocksdb;

import dev.belfry.problem.Problems;
import dev.belfry.storage.DamagedStoreException;
import dev.belfry.storage.KeyPrefixView;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.slf4j.LoggerFactory;

/** Opens a node's RocksDB folder, and treats damage according to who else has the data. */
public final class RocksFolders {
  /** An empty file that marks a folder whose timers are in no stream. */
  private static final String UNREPLICATED = "UNREPLICATED";

  private RocksFolders() {}

  /** Opens the only copy. It is never given up, and what can be read of it is served. */
  public static RocksStorage openAlone(Path folder, long memoryBytes, Problems problems)
      throws IOException {
    RocksStorage storage;
    try {
      storage = RocksStorage.open(folder, memoryBytes);
    } catch (DamagedStoreException e) {
      throw refusal(folder, e);
    }
    try {
      Files.write(folder.resolve(UNREPLICATED), new byte[0]);
    } catch (IOException e) {
      // The disk is full, and the store reports that. The next start tries again.
      LoggerFactory.getLogger(RocksFolders.class).debug("Cannot mark {}", folder, e);
    }
    storage.scanPastDamage(key -> false);
    storage.watch(
        problems,
        "timers stored there do not fire, so run belfry export now, then stop the node and "
            + salvage(folder));
    return storage;
  }

  /** Opens a cluster member's copy. If that is damaged, the member starts with an empty one. */
  public static RocksStorage openAsMember(Path folder, long memoryBytes, Problems problems)
      throws IOException {
    RocksStorage storage;
    try {
      storage = openWithCatalog(folder, memoryBytes);
    } catch (DamagedStoreException e) {
      if (Files.exists(folder.resolve(UNREPLICATED))) {
        throw refusal(folder, e);
      }
      DamagedFolders.setAside(folder, String.valueOf(e.getMessage()));
      storage = RocksStorage.open(folder, memoryBytes);
    }
    storage.watch(
        problems,
        "this node hands over its partitions, and rebuilds them once NATS has all it has");
    return storage;
  }

  /** Notes that the streams now hold all that a folder came with. */
  public static void markReplicated(Path folder) throws IOException {
    Files.deleteIfExists(folder.resolve(UNREPLICATED));
  }

  /** An engine can replace its store only once it runs, and it cannot start without region 0. */
  private static RocksStorage openWithCatalog(Path folder, long memoryBytes) throws IOException {
    RocksStorage storage = RocksStorage.open(folder, memoryBytes);
    var catalog = new KeyPrefixView(storage, 0);
    try {
      catalog.scan(KeyPrefixView.START, (key, value) -> catalog.get(key) != null);
      return storage;
    } catch (UncheckedIOException e) {
      storage.close();
      throw Objects.requireNonNull(e.getCause());
    }
  }

  private static IOException refusal(Path folder, DamagedStoreException e) {
    return new DamagedStoreException(
        "the data in %s is damaged, and was left as it is: %s; restore a backup, or %s"
            .formatted(folder, e.getMessage(), salvage(folder)),
        e);
  }

  private static String salvage(Path folder) {
    return "run belfry salvage " + folder.getParent() + " NEW_FOLDER";
  }
}
