package dev.belfry.storage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Receiver;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The example plug-in in a real node. Its own build runs the storage contract on it. */
class StoragePluginIT {
  private static final Path JAR =
      Path.of(System.getProperty("belfry.examples", "target/examples"))
          .resolve("mvstore-storage/target/mvstore-storage.jar")
          .toAbsolutePath();

  @TempDir Path folder;

  @Test
  void aTimerInAPlugInsStoreSurvivesAKill() {
    try (Receiver receiver = Receiver.start();
        BelfryProcess node =
            BelfryProcess.node(folder, "--storage:backend=mvstore", "--storage:plugins=" + JAR)) {
      node.start().awaitReady();
      assertThat(node.create("kept", 3_600_000, receiver.uri("/")).statusCode()).isEqualTo(201);

      node.restart();

      assertThat(node.send("POST", "/timer/kept/fire", "").statusCode()).isEqualTo(202);
      receiver.await("kept");
      assertThat(node.data().resolve("mvstore/timers.mv")).isNotEmptyFile();
      assertThat(node.data().resolve("rocksdb")).doesNotExist();
    }
  }

  @Test
  void aPlugInChosenByItsJarJudgesItsOwnSettings() {
    try (BelfryProcess node =
        BelfryProcess.node(folder, "--storage:backend=" + JAR, "--storage:cacheMiB=lots")) {
      assertThat(node.start().awaitExit()).isEqualTo(1);
      assertThat(node.output().lines())
          .singleElement()
          .asString()
          .contains("mvstore", "storage:cacheMiB must be a whole number, not \"lots\"");
    }
  }
}
