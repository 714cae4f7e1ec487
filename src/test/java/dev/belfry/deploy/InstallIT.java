package dev.belfry.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import dev.belfry.testing.Tools;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each way to get Belfry does the main job: a timer survives {@code kill -9} and fires. */
class InstallIT {
  @TempDir Path folder;

  @Test
  void theJarRunsAloneFromAnywhere() throws IOException {
    Path jar = Files.createDirectories(folder.resolve("some where")).resolve("timers.jar");
    Files.copy(Path.of(System.getProperty("belfry.jar")), jar);
    String java = Path.of(System.getProperty("java.home"), "bin/java").toString();

    assertMainJob(List.of(java, "-jar", jar.toString(), "run"));
  }

  @Test
  void aFreshCloneRunsAndItsReleaseRunsAsTheSystemdUnitSays() throws Exception {
    Path clone = folder.resolve("a clone");
    String git = Tools.require("git").toString();
    run(git, "clone", "--quiet", Path.of("").toAbsolutePath().toString(), clone.toString());
    String launcher = clone.resolve("scripts/belfry").toString();
    // The first build may download, for longer than a node is given to start.
    run(launcher, "--version");
    assertMainJob(List.of(launcher, "run"));

    String archive = run(clone.resolve("scripts/release").toString()).strip();
    Path installed = Files.createDirectories(folder.resolve("opt/belfry"));
    run("tar", "-xzf", archive, "--strip-components=1", "-C", installed.toString());

    assertThat(installed.resolve("conf/single.json")).exists();
    assertLinksResolve(installed.resolve("docs"));
    assertMainJob(execStart(installed.resolve("conf/belfry.service")));
    assertThat(folder.resolve("var/lib/belfry")).isNotEmptyDirectory();
  }

  private static void assertLinksResolve(Path docs) throws IOException {
    Pattern upwardLink = Pattern.compile("]\\((\\.\\./[^)#]*)");
    List<Path> targets = new ArrayList<>();
    try (var pages = Files.newDirectoryStream(docs, "*.md")) {
      for (Path page : pages) {
        upwardLink
            .matcher(Files.readString(page))
            .results()
            .forEach(link -> targets.add(docs.resolve(link.group(1))));
      }
    }
    assertThat(targets).isNotEmpty().allSatisfy(target -> assertThat(target).exists());
  }

  private List<String> execStart(Path unit) throws IOException {
    String line =
        Files.readAllLines(unit).stream()
            .filter(setting -> setting.startsWith("ExecStart="))
            .findFirst()
            .orElseThrow();
    List<String> command = new ArrayList<>();
    for (String word : line.substring("ExecStart=".length()).split(" ")) {
      command.add(word.replace("/opt/", folder + "/opt/").replace("/var/", folder + "/var/"));
    }
    return command;
  }

  /** The receiver answers nothing before the kill, so the timer cannot have finished by then. */
  private void assertMainJob(List<String> command) throws IOException {
    int port = Ports.free();
    try (Receiver receiver = Receiver.start().answer((call, response) -> {});
        BelfryProcess node =
            BelfryProcess.program(Files.createTempDirectory(folder, "run"), port, command)) {
      node.flags("--port=" + port).start().awaitReady();
      assertThat(node.create("kept", 1500, receiver.uri("/")).statusCode()).isEqualTo(201);
      node.kill();
      int before = receiver.answer(200).calls().size();

      node.start();

      Receiver.Call call = receiver.await(before + 1).get(before);
      assertThat(call.timerId()).isEqualTo("kept");
      assertThat(call.arrivedMillis()).isGreaterThanOrEqualTo(call.dueMillis());
    }
  }

  /** Returns what a command printed on stdout. */
  private String run(String... command) throws IOException, InterruptedException {
    Path out = folder.resolve("stdout");
    Path errors = folder.resolve("stderr");
    Process process =
        new ProcessBuilder(command)
            .redirectOutput(out.toFile())
            .redirectError(errors.toFile())
            .start();
    if (!process.waitFor(10, TimeUnit.MINUTES)) {
      process.descendants().forEach(ProcessHandle::destroyForcibly);
      process.destroyForcibly().waitFor();
    }
    assertThat(process.exitValue()).as(Files.readString(errors)).isZero();
    return Files.readString(out);
  }
}
