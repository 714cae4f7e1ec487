package dev.belfry.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Tools;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Generates three clients from a node's description, with the generator's default options, and runs
 * the programs of src/test/clients on them.
 */
class GeneratedClientsIT {
  private static final String CHEAP = "-XX:TieredStopAtLevel=1";

  @TempDir static Path folder;
  private static BelfryProcess node;
  private static Path generator;

  @BeforeAll
  static void generate() throws IOException {
    generator = Tools.require("openapi-generator-jvm");
    node = BelfryProcess.node(folder.resolve("node"), "--retry:initial=7000").start().awaitReady();
    try (Stream<Path> files = Files.list(Path.of("src/test/clients"))) {
      for (Path file : files.toList()) {
        Files.copy(file, folder.resolve(file.getFileName()));
      }
    }
    Files.writeString(folder.resolve("openapi.yaml"), node.get("/openapi.yaml").body());
    assertThat(run(generator, CHEAP, "-XX:+UseSerialGC")).doesNotContain(" ERROR ");
  }

  @AfterAll
  static void stop() {
    if (node != null) {
      node.close();
    }
  }

  @Test
  void javaClientWorks() throws IOException {
    Path jdk = Path.of(System.getProperty("java.home"), "bin");
    List<String> path = new ArrayList<>(List.of("classes"));
    try (Stream<Path> jars =
        Files.list(generator.resolveSibling("../packages/openapi-generator-jvm/lib"))) {
      jars.filter(jar -> !jar.getFileName().toString().startsWith("openapi-generator"))
          .forEach(jar -> path.add(jar.toString()));
    }
    String classPath = String.join(":", path);
    run(
        jdk.resolve("javac"),
        "-J" + CHEAP,
        "-proc:none",
        "-encoding",
        "UTF-8",
        "--class-path=" + classPath,
        "--source-path=java/src/main/java",
        "-d",
        "classes",
        "UseClient.java");

    assertWorks(run(jdk.resolve("java"), CHEAP, "-cp", classPath, "UseClient", node.url(), uri()));
  }

  @Test
  void pythonClientWorks() throws IOException {
    Path python = Tools.require("python-for-clients");
    Files.move(folder.resolve("use_client.py"), folder.resolve("python/use_client.py"));

    assertWorks(run(python, "python/use_client.py", node.url(), uri()));
  }

  @Test
  void typeScriptClientWorks() {
    Path compiler = Tools.require("node_modules/.bin/tsc");
    Path nodeJs = Tools.require("node");
    run(compiler, "--strict", "--module", "node16", "--outDir", "js", "use-client.ts");

    assertWorks(run(nodeJs, "js/use-client.js", node.url(), uri()));
  }

  /** The 7000 is the node's own setting, which a default in the description would override. */
  private static void assertWorks(String output) {
    assertThat(output.lines())
        .containsExactly(
            "read pending seven",
            "retry 2 7000",
            "patched new",
            "listed 2",
            "declared 201",
            "declared 200",
            "held true 10 600000 3600000",
            "calls 300000 post",
            "then cancelled",
            "members 1");
  }

  private static String uri() {
    return "http://127.0.0.1:" + Ports.free() + "/remind";
  }

  private static String run(Path program, String... arguments) {
    BelfryProcess process =
        BelfryProcess.program(folder, 0, List.of(program.toString())).flags(arguments).start();
    assertThat(process.awaitExit()).as(process::output).isZero();
    return process.output();
  }
}
