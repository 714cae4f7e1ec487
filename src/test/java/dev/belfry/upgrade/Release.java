package dev.belfry.upgrade;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assertions.fail;
import static org.junit.jupiter.api.Assumptions.abort;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.belfry.codec.Feature;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * A released Belfry. It is built from the repository's history when first needed, and kept in
 * {@code target/tools/releases}.
 *
 * @param format the newest format that it reads
 */
public record Release(String version, String commit, int format) {
  /** Oldest first. Every upgrade test runs against each, so a new release takes one line here. */
  public static final List<Release> ALL = List.of(new Release("1.0.0", "33d73bb", 1));

  private static final Path CACHE = Path.of("target/tools/releases").toAbsolutePath();
  private static final List<String> EXAMPLES =
      List.of("mvstore-storage", "sharded-counter", "zmq-transport");

  /** In one reactor the examples find the release without its being installed anywhere. */
  private static final String REACTOR =
      """
      <project>
        <modelVersion>4.0.0</modelVersion>
        <groupId>dev.belfry</groupId>
        <artifactId>release-with-examples</artifactId>
        <version>0</version>
        <packaging>pom</packaging>
        <modules><module>source</module>%s</modules>
      </project>
      """;

  public static Release latest() {
    return ALL.get(ALL.size() - 1);
  }

  /** Returns the releases that cannot read what this build writes. */
  static List<Release> ofOlderFormats() {
    return ALL.stream().filter(release -> release.format < Feature.NEWEST_FORMAT).toList();
  }

  /** Returns the runnable jar. */
  public Path jar() {
    return home().resolve("lib/belfry.jar");
  }

  /** Returns the launcher, which runs that jar with the release's own JVM flags. */
  public Path launcher() {
    return home().resolve("bin/belfry");
  }

  /** Returns the jar of an example as it was then, compiled against the release. */
  Path example(String name) {
    return home().resolve("examples/" + name + ".jar");
  }

  /** Copies a folder of the release's source, such as {@code k8s}, and returns the copy. */
  public Path extract(String path, Path into) throws IOException {
    Path log = Files.createDirectories(into).resolve("extract.log");
    requireHistory(log);
    run(log, "git", "archive", "--output=" + into.resolve("source.tar"), commit, path);
    run(log, "tar", "-xf", into.resolve("source.tar").toString(), "-C", into.toString());
    return into.resolve(path);
  }

  @Override
  public String toString() {
    return version;
  }

  private synchronized Path home() {
    Path home = CACHE.resolve(commit);
    try {
      Files.createDirectories(CACHE);
      try (FileChannel otherJvms = FileChannel.open(CACHE.resolve("lock"), CREATE, WRITE)) {
        otherJvms.lock();
        if (Files.notExists(home)) {
          build(home);
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return home;
  }

  /** Only the last step, a rename, makes the release count as built. */
  private void build(Path home) throws IOException {
    Path work = CACHE.resolve("building");
    if (Files.exists(work)) {
      MoreFiles.deleteRecursively(work, RecursiveDeleteOption.ALLOW_INSECURE);
    }
    Path source = Files.createDirectories(work.resolve("source"));
    Path log = work.resolve("build.log");
    requireHistory(log);
    run(log, "git", "archive", "--output=" + work.resolve("source.tar"), commit);
    run(log, "tar", "-xf", work.resolve("source.tar").toString(), "-C", source.toString());
    String modules =
        EXAMPLES.stream()
            .map(name -> "<module>source/src/examples/" + name + "</module>")
            .collect(joining());
    Path pom = Files.writeString(work.resolve("pom.xml"), REACTOR.formatted(modules));
    run(log, "mvn", "-B", "-q", "-Pquick", "-Dmaven.test.skip", "-f", pom.toString(), "package");

    Path built = work.resolve("built");
    move(source.resolve("target/belfry.jar"), built.resolve("lib/belfry.jar"));
    move(source.resolve("scripts/belfry"), built.resolve("bin/belfry"));
    for (String name : EXAMPLES) {
      move(
          source.resolve("src/examples/%s/target/%s.jar".formatted(name, name)),
          built.resolve("examples/" + name + ".jar"));
    }
    Files.move(built, home);
    MoreFiles.deleteRecursively(work, RecursiveDeleteOption.ALLOW_INSECURE);
  }

  /** Without the release's commit the test is skipped, or fails if {@code CI} is set. */
  private void requireHistory(Path log) {
    try {
      run(log, "git", "cat-file", "-e", commit + "^{commit}");
    } catch (IOException e) {
      String reason =
          "release %s is built from commit %s, so this needs a full git clone (%s)"
              .formatted(version, commit, e.getMessage().strip());
      if (System.getenv("CI") == null) {
        abort(reason);
      }
      fail(reason);
    }
  }

  private static void run(Path log, String... command) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile());
    builder
        .environment()
        .merge("MAVEN_OPTS", "-XX:TieredStopAtLevel=1", (given, ours) -> ours + " " + given);
    if (builder.start().onExit().join().exitValue() != 0) {
      throw new IOException(command[0] + " failed: " + Files.readString(log));
    }
  }

  private static void move(Path from, Path to) throws IOException {
    Files.createDirectories(to.getParent());
    Files.move(from, to);
  }
}
