package dev.belfry.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.engine.SampleFolder;
import dev.belfry.spi.Storage;
import dev.belfry.storage.rocksdb.RocksStorage;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.DataFolders;
import dev.belfry.testing.DataFolders.Harm;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Nodes as processes, on data folders that are damaged or open to all. */
class DamageIT {
  private static final Duration PATIENCE = Duration.ofSeconds(40);
  private static final String PARTITIONS = "--cluster:partitions=" + SampleFolder.PARTITIONS;

  @TempDir static Path scratch;
  private static Receiver receiver;

  /** Its timers are overdue, so a node calls all that it has at once. */
  private static SampleFolder sample;

  @TempDir Path folder;

  @BeforeAll
  static void makeSample() throws IOException {
    receiver = Receiver.start();
    sample = SampleFolder.make(scratch, receiver.uri("/"), System.currentTimeMillis());
  }

  @AfterAll
  static void stopReceiver() {
    receiver.close();
  }

  @Test
  void aFlippedBitInTheLogIsRefusedAndThenSalvaged() throws IOException {
    try (BelfryProcess node = onSample()) {
      Path log = DataFolders.largest(node.data(), ".log");
      Harm.FLIP.strike(log, 0.03);
      Map<String, Integer> before = DataFolders.fingerprint(node.data());
      String named = log.getFileName() + " is damaged at byte";

      node.start();
      await().atMost(PATIENCE).until(() -> !node.isAlive());
      assertThat(node.awaitExit()).isEqualTo(1);
      assertThat(node.output()).contains(named, "belfry salvage " + node.data());
      assertThat(run(1, "check", node.data().toString())).contains(named);
      assertThat(run(0, "salvage", node.data().toString(), "new")).contains(named, "are missing");

      assertThat(DataFolders.fingerprint(node.data())).isEqualTo(before);
      assertThat(SampleFolder.pendingIn(folder.resolve("new"), SampleFolder.PARTITIONS))
          .hasSizeGreaterThanOrEqualTo(sample.live().size() - SampleFolder.COMMIT_TIMERS);
    }
  }

  @Test
  void noNodeStartsOnASalvageThatWasCutOff() throws IOException {
    try (BelfryProcess node = onSample()) {
      Files.move(node.data().resolve("rocksdb"), node.data().resolve("partial"));

      assertThat(node.start().awaitExit()).isEqualTo(1);
      assertThat(node.output()).contains("salvage that did not finish");
    }
  }

  @Test
  void aLoneNodeNamesADamagedTableAndServesTheRest() throws IOException {
    try (BelfryProcess node = onSample()) {
      Path table = DataFolders.largest(node.data(), ".sst");
      Harm.FLIP.strike(table, 0.3);
      int before = receiver.calls().size();

      node.start().awaitReady();

      receiver.await(before + sample.live().size() - 40);
      awaitProblem(node, "storage_damaged", table.getFileName().toString());
      assertThat(node.get("/timers?limit=1000").statusCode()).isEqualTo(200);

      Path backup = Files.writeString(folder.resolve("backup.jsonl"), "the last good one");
      assertThat(run(1, "export", backup.toString(), "--url=" + node.url()))
          .contains("may lack timers");
      assertThat(backup).hasContent("the last good one");
      assertThat(folder.resolve("backup.jsonl.incomplete")).exists();
    }
  }

  @Test
  void anUndecodableTimerIsSetAsideAndCanBeCancelled() throws IOException {
    try (BelfryProcess node = onSample()) {
      String id = sample.live().iterator().next();
      try (Storage storage = RocksStorage.open(node.data().resolve("rocksdb"), 16 << 20)) {
        SampleFolder.garble(storage, id);
      }
      int before = receiver.calls().size();

      node.start().awaitReady();

      receiver.await(before + sample.live().size() - 1);
      awaitProblem(node, "unreadable_timers", "such as " + id);
      assertThat(node.get("/timers?limit=1000").statusCode()).isEqualTo(200);
      assertThat(node.send("DELETE", "/timer/" + id, "").statusCode()).isEqualTo(202);
      node.awaitOutput("No longer a problem (unreadable_timers)");
    }
  }

  @Test
  void aMemberRebuildsFromNatsWhileItRunsAndAtItsStart() throws IOException {
    try (NatsServer nats = NatsServer.start();
        BelfryProcess node =
            BelfryProcess.node(
                folder,
                PARTITIONS,
                "--identity=only",
                "--nats:hosts=" + nats.hosts(),
                "--channel:port=" + Ports.free())) {
      node.start().awaitReady();
      for (int i = 0; i < 100; i++) {
        assertThat(
                node.create("m" + i, 3_600_000, receiver.uri("/" + UUID.randomUUID())).statusCode())
            .isEqualTo(201);
      }
      node.stop();
      // Opening the folder moves its log into a table.
      RocksStorage.open(node.data().resolve("rocksdb"), 16 << 20).close();
      Path table = DataFolders.largest(node.data(), ".sst");
      Harm.FLIP.strike(table, 0.6);

      node.start().awaitOutput("Problem (storage_rebuilt)").awaitReady();
      awaitProblem(node, "storage_rebuilt", table.getFileName().toString());
      assertAllAreThere(node);

      node.stop();
      Files.delete(node.data().resolve("rocksdb/CURRENT"));
      node.start().awaitReady();
      awaitProblem(node, "storage_rebuilt", "CURRENT is missing");
      assertAllAreThere(node);
    }
  }

  @Test
  void theDataFolderIsCreatedPrivateAndOneThatIsNotGetsAWarning() throws IOException {
    try (BelfryProcess node = BelfryProcess.node(folder).start().awaitReady()) {
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(node.data())))
          .isEqualTo("rwx------");
      assertThat(node.output()).doesNotContain("chmod");

      Files.setPosixFilePermissions(node.data(), PosixFilePermissions.fromString("rwxr-xr-x"));
      node.kill().start().awaitOutput("chmod o-rwx " + node.data());
    }
  }

  private static void assertAllAreThere(BelfryProcess node) {
    await()
        .atMost(PATIENCE)
        .untilAsserted(
            () ->
                assertThat(node.get("/timers?limit=1000").body())
                    .contains(IntStream.range(0, 100).mapToObj(i -> "\"m" + i + "\"").toList()));
  }

  private static void awaitProblem(BelfryProcess node, String kind, String cause) {
    await()
        .atMost(PATIENCE)
        .untilAsserted(() -> assertThat(node.get("/cluster").body()).contains(kind, cause));
    assertThat(node.get("/metrics").body()).contains("belfry_problem{kind=\"" + kind + "\"} 1");
    assertThat(node.awaitOutput(cause).get("/ready").statusCode()).isEqualTo(200);
  }

  private BelfryProcess onSample() throws IOException {
    BelfryProcess node = BelfryProcess.node(folder, PARTITIONS);
    DataFolders.copy(sample.path(), node.data());
    return node;
  }

  private String run(int status, String... arguments) {
    try (BelfryProcess command = BelfryProcess.command(folder, arguments).start()) {
      assertThat(command.awaitExit()).as(command::output).isEqualTo(status);
      return command.output();
    }
  }
}
