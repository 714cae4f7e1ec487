package dev.belfry.testing;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * The JVM's class-data archive for the jar under test, which saves a node about a third of the work
 * of starting. The first test that needs it records it, from one run of a node.
 */
final class ClassArchive {
  private static final Path FOLDER = Path.of("target/class-archive").toAbsolutePath();
  private static final Path ARCHIVE = FOLDER.resolve("belfry.jsa");

  private ClassArchive() {}

  /** Returns the JVM flags that use the archive. There are none when nodes run from classes. */
  static synchronized List<String> flags() {
    String jar = System.getProperty("belfry.jar");
    if (jar == null || Tools.find("nats-server").isEmpty()) {
      return List.of();
    }
    try (FileChannel turn =
        FileChannel.open(Files.createDirectories(FOLDER).resolve("lock"), CREATE, WRITE)) {
      turn.lock();
      if (ARCHIVE.toFile().lastModified() < Path.of(jar).toFile().lastModified()) {
        record();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    // A JVM that cannot use the archive starts without it, and must not say so in the node's
    // output.
    return Files.exists(ARCHIVE)
        ? List.of("-XX:SharedArchiveFile=" + ARCHIVE, "-Xlog:cds*=off")
        : List.of();
  }

  private static void record() throws IOException {
    Path folder = Files.createTempDirectory(FOLDER, "recording");
    Path recorded = folder.resolve("belfry.jsa");
    try (NatsServer nats = NatsServer.start();
        Receiver receiver = Receiver.start();
        BelfryProcess node = BelfryProcess.node(folder, "--nats:hosts=" + nats.hosts())) {
      node.flags("--channel:port=" + Ports.free())
          .jvmFlags(
              "-XX:TieredStopAtLevel=1",
              "-XX:+UseSerialGC",
              "-XX:ArchiveClassesAtExit=" + recorded,
              "-Xlog:cds*=off");
      node.start().awaitReady().create("recorded", 1, receiver.uri("/"));
      receiver.await("recorded");
      node.stop();
    }
    if (Files.exists(recorded)) {
      Files.move(recorded, ARCHIVE, ATOMIC_MOVE);
    }
    MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
  }
}
