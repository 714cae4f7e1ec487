package dev.belfry.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A node whose timer or writer thread hangs or dies must not go on looking well. */
class StuckThreadsIT {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({"read, timer", "write, writer"})
  void anErrorStopsTheNodeLoudly(String operation, String thread) throws IOException {
    try (BelfryProcess node = troubled(folder).start().awaitReady()) {
      Files.createFile(node.data().resolve("troubled/" + operation + "-dies"));
      createInBackground(node);

      await().atMost(PATIENCE).until(() -> !node.isAlive());
      assertThat(node.awaitExit()).isEqualTo(1);
      assertThat(node.output())
          .contains("The " + thread + " thread ended with java.lang.LinkageError")
          .doesNotContain("Gave up stopping");
    }
  }

  /** Two nodes, so that the seconds for which they must hang pass together. */
  @Test
  void aHungWriteOrReadTurnsReadinessOffUntilItReturns() throws IOException {
    try (BelfryProcess writing = troubled(folder.resolve("writing")).start();
        BelfryProcess reading = troubled(folder.resolve("reading")).start()) {
      Path write = writing.awaitReady().data().resolve("troubled/write-hangs");
      Path read = reading.awaitReady().data().resolve("troubled/read-hangs");
      Files.createFile(write);
      Files.createFile(read);
      createInBackground(writing);
      createInBackground(reading);

      awaitProblem(writing, "storage_unwritable", "a write has not finished");
      awaitProblem(reading, "engine_stalled", "the timer thread has not finished a round");

      Files.delete(write);
      Files.delete(read);
      assertThat(writing.awaitReady().get("/timer/one").statusCode()).isEqualTo(200);
      assertThat(reading.awaitReady().get("/timer/other").statusCode()).isEqualTo(404);
    }
  }

  private static void awaitProblem(BelfryProcess node, String kind, String cause) {
    await()
        .atMost(PATIENCE)
        .untilAsserted(() -> assertThat(node.get("/ready").body()).contains(cause));
    assertThat(node.get("/ready").statusCode()).isEqualTo(503);
    assertThat(node.get("/metrics").body()).contains("belfry_problem{kind=\"" + kind + "\"} 1");
    node.awaitOutput(cause);
  }

  private static void createInBackground(BelfryProcess node) {
    new Thread(() -> catchThrowable(() -> node.create("one", 3_600_000, node.url() + "/ping")))
        .start();
  }

  private static BelfryProcess troubled(Path folder) throws IOException {
    return BelfryProcess.node(
        folder, "--storage:backend=troubled", "--storage:plugins=" + TroubledStorage.jar(folder));
  }
}
