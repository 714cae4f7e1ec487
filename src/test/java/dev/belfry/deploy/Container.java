package dev.belfry.deploy;

import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Tools;
import io.vertx.core.json.JsonArray;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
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
        Path source = Path.of(from.equals(BUILT_JAR) ? System.getProperty("belfry.jar") : from);
        Files.createDirectories(inside(to).getParent());
        Files.copy(source, inside(to), COPY_ATTRIBUTES, REPLACE_EXISTING);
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
    Files.writeString(inside(path), translate(forThisNats(content)));
  }

  int port(int declared) {
    return network.port(host, declared);
  }

  /** Prepares a process. Its HTTP requests go to the declared port. */
  BelfryProcess process(List<String> command, Map<String, String> environment, int declaredPort) {
    List<String> line = new ArrayList<>(command.stream().map(this::translate).toList());
    if (!line.get(0).contains("/")) {
      line.set(0, Tools.require(line.get(0)).toString());
    }
    BelfryProcess process = BelfryProcess.program(root, port(declaredPort), line);
    // A cheap start, and temporary files only where the manifest provides for them.
    process.env("JAVA_OPTS", "-XX:TieredStopAtLevel=1 -Djava.io.tmpdir=" + inside("/tmp"));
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
