package dev.belfry.transport.plugin;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.belfry.logging.Loggers;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.slf4j.Logger;

/**
 * A private copy of a jar, in a temporary folder of its own. Every method but {@link #path} blocks.
 *
 * <p>The copy must keep its name while it is in use, since a resource's URL opens it anew. So a
 * killed process leaves it behind, and the next one to make a copy removes it. What tells the two
 * apart is a locked file beside it: a process id would mean nothing in another container.
 */
final class JarCopy implements Closeable {
  private static final Logger LOG = Loggers.of(JarCopy.class);
  private static final String PREFIX = "belfry-transport-";

  /** A process must not try its own locks: closing a file drops every lock that it has on it. */
  private static final String OWN_PREFIX = PREFIX + UUID.randomUUID() + "-";

  private static final String JAR = "transport.jar";
  private static final String LOCK = "lock";

  private final Path folder;
  private final FileChannel lock;

  private JarCopy(Path folder) throws IOException {
    this.folder = folder;
    this.lock = FileChannel.open(folder.resolve(LOCK), CREATE_NEW, WRITE);
  }

  /** Copies a jar to a new folder under a parent, and clears that of abandoned copies. */
  static JarCopy of(Path jar, Path parent) throws IOException {
    JarCopy copy = new JarCopy(Files.createTempDirectory(parent, OWN_PREFIX));
    try {
      copy.lock.lock();
      Files.copy(jar, copy.path());
    } catch (IOException e) {
      copy.close();
      throw e;
    }
    removeAbandoned(parent);
    return copy;
  }

  Path path() {
    return folder.resolve(JAR);
  }

  @Override
  public void close() throws IOException {
    try (lock) {
      remove(folder);
    }
  }

  private static void removeAbandoned(Path parent) {
    try (DirectoryStream<Path> folders = Files.newDirectoryStream(parent, PREFIX + "*")) {
      for (Path folder : folders) {
        // A jar appears only once its lock is held, so a copy that is just being made is safe.
        if (!folder.getFileName().toString().startsWith(OWN_PREFIX)
            && Files.isDirectory(folder, NOFOLLOW_LINKS)
            && Files.exists(folder.resolve(JAR))) {
          removeUnlessLocked(folder);
        }
      }
    } catch (IOException | DirectoryIteratorException e) {
      LOG.debug("Cannot look for abandoned copies of jars in {}", parent, e);
    }
  }

  private static void removeUnlessLocked(Path folder) {
    try (FileChannel lock = FileChannel.open(folder.resolve(LOCK), READ, WRITE, NOFOLLOW_LINKS)) {
      if (lock.tryLock() != null) {
        remove(folder);
      }
    } catch (IOException | OverlappingFileLockException e) {
      LOG.debug("Left {} alone: {}", folder, e.toString());
    }
  }

  private static void remove(Path folder) throws IOException {
    Files.deleteIfExists(folder.resolve(JAR));
    Files.deleteIfExists(folder.resolve(LOCK));
    Files.deleteIfExists(folder);
  }
}
