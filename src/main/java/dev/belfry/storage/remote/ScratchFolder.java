package dev.belfry.storage.remote;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A private folder that is deleted on closing. It holds a locked file, by which a later process
 * tells a folder in use from one that {@code kill -9} left behind, and deletes the latter.
 */
final class ScratchFolder implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(ScratchFolder.class);
  private static final String PREFIX = "belfry-scratch-";
  private static final String LOCK = "lock";

  /** Closing any channel to a file drops this process's lock on it, so these are never opened. */
  private static final Set<Path> OPEN_HERE = ConcurrentHashMap.newKeySet();

  private final Path path;
  private final FileChannel lock;

  private ScratchFolder(Path path, FileChannel lock) {
    this.path = path;
    this.lock = lock;
  }

  static synchronized ScratchFolder create(Path parent) throws IOException {
    try {
      Path path = Files.createTempDirectory(Files.createDirectories(parent).toRealPath(), PREFIX);
      // The file gets its name only once it is locked, or another process could take it first.
      Path unnamed = Files.createFile(path.resolve("unlocked"));
      FileChannel lock = FileChannel.open(unnamed, StandardOpenOption.WRITE);
      lock.lock();
      Files.move(unnamed, path.resolve(LOCK));
      OPEN_HERE.add(path);
      deleteAbandonedBeside(path);
      return new ScratchFolder(path, lock);
    } catch (IOException e) {
      throw new IOException(
          "cannot keep a local copy in %s (%s); set storage:scratch to a folder that allows writing"
              .formatted(parent, e),
          e);
    }
  }

  Path path() {
    return path;
  }

  @Override
  public void close() throws IOException {
    try (lock) {
      delete(path);
    } finally {
      OPEN_HERE.remove(path);
    }
  }

  private static void deleteAbandonedBeside(Path own) throws IOException {
    try (DirectoryStream<Path> siblings =
        Files.newDirectoryStream(Objects.requireNonNull(own.getParent()), PREFIX + "*")) {
      for (Path other : siblings) {
        try {
          if (!OPEN_HERE.contains(other)
              && Files.getOwner(other, LinkOption.NOFOLLOW_LINKS).equals(Files.getOwner(own))) {
            deleteIfUnlocked(other);
          }
        } catch (IOException e) {
          LOG.debug("Left {} as it is: {}", other, e.toString());
        }
      }
    }
  }

  private static void deleteIfUnlocked(Path folder) throws IOException {
    try (FileChannel file = FileChannel.open(folder.resolve(LOCK), StandardOpenOption.WRITE)) {
      if (file.tryLock() != null) {
        delete(folder);
      }
    }
  }

  private static void delete(Path folder) throws IOException {
    if (Files.exists(folder)) {
      MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
    }
  }
}
