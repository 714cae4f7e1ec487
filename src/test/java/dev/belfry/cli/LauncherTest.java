package dev.belfry.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The launcher's own decisions, with scripts that report their calls as {@code mvn} and java. */
class LauncherTest {
  @TempDir Path folder;
  private Path root;

  @BeforeEach
  void makeACheckout() throws IOException {
    root = Files.createDirectories(folder.resolve("my checkout"));
    Files.createDirectories(root.resolve("src/main"));
    Files.createDirectories(root.resolve("scripts"));
    Files.createDirectories(folder.resolve("bin"));
    Files.createFile(root.resolve("pom.xml"));
    Files.copy(
        Path.of("scripts/belfry"),
        root.resolve("scripts/belfry"),
        StandardCopyOption.COPY_ATTRIBUTES);
    Files.createSymbolicLink(folder.resolve("bin/belfry"), root.resolve("scripts/belfry"));
    script("java", "printf '[%s]' \"$$\" \"$@\"");
    script("mvn", "sleep 0.2; echo built >> builds; touch 'my checkout/target/belfry.jar'");
  }

  @Test
  void launchersThatRaceBuildOnceAndEachBecomesTheJvm() {
    List<BelfryProcess> launchers = Stream.generate(() -> launch("", "a b", "*")).limit(3).toList();

    for (BelfryProcess launcher : launchers) {
      assertThat(finish(launcher))
          .endsWith("[%d][-jar][%s/target/belfry.jar][a b][*]".formatted(launcher.pid(), root));
    }
    assertThat(folder.resolve("builds")).hasContent("built");
  }

  @Test
  void aJarIsRebuiltIfItIsStaleOrItsBuilderDied() throws IOException {
    BelfryProcess first = launch("");
    finish(first);
    Files.setLastModifiedTime(root.resolve("target/belfry.jar"), FileTime.fromMillis(1000));
    finish(launch(""));
    Files.createSymbolicLink(root.resolve("target/build.lock"), Path.of("" + first.pid()));

    finish(launch(""));

    assertThat(folder.resolve("builds")).hasContent("built\nbuilt\nbuilt");
  }

  @Test
  void aFailedBuildRunsNothing() throws IOException {
    script("mvn", "exit 1");

    BelfryProcess launcher = launch("");

    assertThat(launcher.awaitExit()).isEqualTo(1);
    assertThat(launcher.output()).endsWith("belfry: the build failed\n");
  }

  @Test
  void javaOptsReplaceTheDefaultsThatTheyWouldClashWith() {
    assertThat(finish(launch("", "run")))
        .contains("[-XX:ErgoHeapSizeLimit=256m]", "[-XX:+UseSerialGC]", "[-XX:MaxInlineLevel=9]");
    assertThat(finish(launch("-XX:+UseZGC -Da=*", "run")))
        .contains("[-XX:ErgoHeapSizeLimit=256m]", "[-XX:+UseZGC][-Da=*][-jar]")
        .doesNotContain("Serial");
    assertThat(finish(launch("-Xmx64m", "run"))).contains("[-Xmx64m]").doesNotContain("-Xms");
    assertThat(finish(launch("-XX:MaxInlineLevel=15", "run"))).containsOnlyOnce("Inline");
    assertThat(finish(launch("-XX:Tier4CompileThreshold=9", "run"))).containsOnlyOnce("Tier4");
  }

  private BelfryProcess launch(String javaOpts, String... arguments) {
    return BelfryProcess.program(folder, 0, List.of(folder.resolve("bin/belfry").toString()))
        .flags(arguments)
        .env("PATH", folder.resolve("bin") + ":" + System.getenv("PATH"))
        .env("JAVA_HOME", folder.toString())
        .env("JAVA_OPTS", javaOpts)
        .start();
  }

  private static String finish(BelfryProcess launcher) {
    assertThat(launcher.awaitExit()).as(launcher::output).isZero();
    return launcher.output();
  }

  private void script(String name, String body) throws IOException {
    Path file = Files.writeString(folder.resolve("bin/" + name), "#!/bin/sh\n" + body + "\n");
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
  }
}
