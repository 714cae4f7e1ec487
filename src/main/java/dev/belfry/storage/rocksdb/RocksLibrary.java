package dev.belfry.storage.rocksdb;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.rocksdb.NativeLibraryLoader;
import org.rocksdb.RocksDB;

/**
 * Loads RocksDB's native library and deletes the unpacked file at once. Left to itself, RocksDB
 * deletes it at a clean exit only, so every {@code kill -9} would leave a copy behind.
 */
final class RocksLibrary {
  private RocksLibrary() {}

  /** Unpacks under the temporary folder or, if that is read-only or noexec, the data folder. */
  static synchronized void load(Path dataFolder) throws IOException {
    Throwable failure = null;
    for (Path parent : List.of(Path.of(System.getProperty("java.io.tmpdir")), dataFolder)) {
      try {
        loadUnder(parent);
        return;
      } catch (IOException | RuntimeException | UnsatisfiedLinkError e) {
        failure = e;
      }
    }
    throw new IOException(
        "cannot load RocksDB's native library ("
            + failure
            + "); point -Djava.io.tmpdir at a folder that allows writing and executing",
        failure);
  }

  private static void loadUnder(Path parent) throws IOException {
    Path folder = Files.createTempDirectory(parent, "belfry-native").toAbsolutePath();
    try {
      NativeLibraryLoader.getInstance().loadLibrary(folder.toString());
      RocksDB.loadLibrary();
    } finally {
      try (Stream<Path> files = Files.list(folder)) {
        for (Path file : files.toList()) {
          Files.delete(file);
        }
      }
      Files.delete(folder);
    }
  }
}
