package dev.belfry.deploy;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Tools;
import io.vertx.core.json.JsonArray;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Runs what a container would run, as a plain process whose root is a folder. */
final class Container {
  private static final String BUILT_JAR = "/source/target/belfry.jar";
  private static final String INSTALLED = "/opt/belfry";

  private final Loopback network;
  private final String host;
  private final Path root;
  private final List<String> mounts = new ArrayList<>(List.of(INSTALLED));

  Container(Loopback network, String host, Path root) {
    this.network = network;
    this.host = host;
    this.root = root;
  }

  /** Returns the Dockerfile's {@code ENTRYPOINT} or {@code CMD}. */
  static List<String> imageDefault(String instruction) throws IOException {
    String words = String.join(" ", instructions(instruction).get(0));
    return new JsonArray(words).stream().map(String.class::cast).toList();
  }

  /** Lays out the files that the Dockerfile copies into Belfry's image. */
  void installBelfry() throws IOException {
    for (List<String> copy : instructions("COPY")) {
      String from = copy.get(copy.size() - 2);
      String to = copy.get(copy.size() - 1);
      if (to.startsWith(INSTALLED)) {
        Files.createDirectories(inside(to).getParent());
        Files.deleteIfExists(inside(to));
        if (from.equals(BUILT_JAR)) {
          // The JVM uses the class-data archive only for the very file that it was recorded from.
          Files.createSymbolicLink(
              inside(to), Path.of(System.getProperty("belfry.jar")).toAbsolutePath());
        } else {
          Files.copy(Path.of(from), inside(to), COPY_ATTRIBUTES);
        }
      }
    }
  }

  /** Gives the container a folder that it may name. All others would be the test machine's. */
  void mount(String path) throws IOException {
    mounts.add(path);
    Files.createDirectories(inside(path));
  }

  /** Writes a file, after every {@link #mount} that it refers to. */
  void write(String path, String content) throws IOException {
    Files.writeString(
        inside(path),
        path.endsWith(".sh")
            ? Loopback.relocate(content, root, mounts)
            : translate(forThisNats(content)));
  }

  /** Puts exactly this text in a file's place, in one step. */
  void replace(String path, String content) throws IOException {
    Files.move(Files.writeString(inside(path + ".new"), content), inside(path), ATOMIC_MOVE);
  }

  /**
   * Returns a PATH for NATS's start script, on which the volume holds 1 GiB and the server finds
   * its routes on loopback.
   */
  String installNats() throws IOException {
    Path bin = Files.createDirectories(inside("/bin"));
    script(bin.resolve("df"), "echo Filesystem 1024-blocks; echo volume 1048576");
    script(
        bin.resolve("nats-server"),
        "ROUTES=$(echo \"$ROUTES\" | sed '%s') exec '%s' \"$@\""
            .formatted(network.sedScript(6222), Tools.require("nats-server")));
    return bin + ":" + System.getenv("PATH");
  }

  private static void script(Path file, String commands) throws IOException {
    Files.writeString(file, "#!/bin/sh\n" + commands + "\n");
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
  }

  int port(int declared) {
    return network.port(host, declared);
  }

  /** Prepares a process. Its HTTP requests go to the declared port, if that is not 0. */
  BelfryProcess process(List<String> command, Map<String, String> environment, int declaredPort) {
    List<String> line = new ArrayList<>(command.stream().map(this::translate).toList());
    if (!line.get(0).contains("/")) {
      line.set(0, Tools.require(line.get(0)).toString());
    }
    BelfryProcess process =
        BelfryProcess.program(root, declaredPort == 0 ? 0 : port(declaredPort), line);
    // A cheap start, and temporary files only where the manifest provides for them.
    process.env("JAVA_OPTS", BelfryProcess.cheapJavaOpts() + " -Djava.io.tmpdir=" + inside("/tmp"));
    environment.forEach(
        (name, value) ->
            process.env(name, name.equals("channel__host") ? resolve(value) : translate(value)));
    return process;
  }

  private String translate(String text) {
    return network.translate(text, host, root, mounts);
  }

  private String resolve(String ownName) {
    assertThat(ownName).isEqualTo(host);
    return Loopback.ADDRESS;
  }

  private Path inside(String path) {
    return Path.of(root + path);
  }

  /** NATS 2.9 knows no {@code sync_interval}, and every version wants its limit free on disk. */
  private String forThisNats(String content) {
    if (!content.contains("sync_interval")) {
      return content;
    }
    List<String> ask = List.of(Tools.require("nats-server").toString(), "--version");
    BelfryProcess version = BelfryProcess.program(root, 0, ask).start();
    version.awaitExit();
    String fitted = content.replaceAll("max_file_store: \\w+", "max_file_store: 1GB");
    return version.output().contains("v2.9.") ? fitted.replace("sync_interval", "#") : fitted;
  }

  private static List<List<String>> instructions(String name) throws IOException {
    return Files.readAllLines(Path.of("Dockerfile")).stream()
        .filter(line -> line.startsWith(name + " "))
        .map(line -> List.of(line.substring(name.length() + 1).split(" ")))
        .toList();
  }
}
