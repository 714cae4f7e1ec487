package dev.belfry.storage.remote;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.spi.StorageContract;
import dev.belfry.spi.StorageContract.Check;
import dev.belfry.spi.StorageContract.Home;
import dev.belfry.spi.StorageContract.Opener;
import dev.belfry.storage.MemoryStorage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

class RemoteStorageTest {
  private final FakeDatabase database = new FakeDatabase(1);

  @TempDir Path scratch;

  @TestFactory
  Stream<DynamicTest> keepsTheContract() {
    Map<Path, Database> byName = new HashMap<>();
    Opener opener =
        folder -> {
          Database own = byName.computeIfAbsent(folder.getFileName(), name -> new FakeDatabase(1));
          var storage =
              new RemoteStorage(
                  own, () -> LocalCopy.under(folder, 16 << 20), new Problems(), why -> {});
          storage.takeOver().join();
          return storage;
        };
    return Stream.of(
            StorageContract.checks(opener, Home.SERVER), StorageContract.takeoverChecks(opener))
        .flatMap(List::stream)
        .map(check -> dynamicTest(check.name(), () -> check.run(scratch)));
  }

  @Test
  void aStoreWithNoFenceFailsTheTakeoverChecks() {
    Map<Path, Storage> byName = new HashMap<>();
    assertThat(
            failures(
                folder ->
                    byName.computeIfAbsent(folder.getFileName(), name -> new MemoryStorage())))
        .contains("only one of two nodes can write");
  }

  @Test
  void aStoreThatForgetsFailsEveryTakeoverCheck() {
    assertThat(failures(folder -> new MemoryStorage())).hasSize(4);
  }

  @Test
  void theFrozenLayoutOpensAndIsStillWhatIsWritten() throws IOException {
    FrozenLayout frozen = FrozenLayout.load();
    database.head = frozen.head();
    for (FrozenLayout.Row row : frozen.rows()) {
      database.append(row.segment(), row.index(), row.record(), "");
    }
    SteppedNode node = new SteppedNode(database);
    assertThat(node.contents()).isEqualTo(FrozenLayout.CONTENTS);

    node.put("changed", "after the checkpoint");
    byte[] written = database.segments.lastEntry().getValue().get(0L);
    assertThat(frozen.rows()).anyMatch(row -> Arrays.equals(row.record(), written));
    assertThat(Manifest.decode(frozen.head().manifest()).encode())
        .isEqualTo(frozen.head().manifest());
  }

  @Test
  void aNewerLayoutIsRefusedAndItsOwnerUndisturbed() throws IOException {
    SteppedNode newer = new SteppedNode(database);
    database.head.manifest()[0] = 2;
    Database.Head before = database.head;

    assertThatThrownBy(() -> new SteppedNode(database))
        .hasMessageContainingAll("format 2", "newer release");
    assertThat(database.head).isSameAs(before);
    newer.put("still", "writing");
  }

  @Test
  void aMissingOrAlteredRecordStopsTheStartAndNothingIsDeleted() throws IOException {
    SteppedNode node = new SteppedNode(database);
    for (String key : List.of("a", "b", "c")) {
      node.put(key, "1");
    }
    NavigableMap<Long, byte[]> log = database.segments.lastEntry().getValue();
    byte[] middle = log.remove(1L);
    assertThatThrownBy(() -> new SteppedNode(database))
        .hasMessageContainingAll("damaged", "record 1", "is missing");

    log.put(1L, middle);
    middle[2]++;
    assertThatThrownBy(() -> new SteppedNode(database)).hasMessageContaining("fails its checksum");

    middle[2]--;
    assertThat(new SteppedNode(database).contents()).containsOnlyKeys("a", "b", "c");
    log.remove(2L);
    assertThatThrownBy(() -> new SteppedNode(database))
        .hasMessageContainingAll("record 2", "is missing");
  }

  @Test
  void theSpaceUsedFollowsWhatIsLive() throws IOException {
    SteppedNode node = new SteppedNode(database);
    for (int i = 0; i < 2000; i++) {
      node.put("key" + i % 5, "version " + i);
      node.maintain();
      assertThat(database.bytes()).isLessThan(1000);
    }
    node.put("large", "x".repeat(50_000));
    node.maintain();
    node.storage.write(batch -> batch.deleteRange(new byte[] {'l'}, new byte[] {'m'}), true);
    node.maintain();

    assertThat(database.bytes()).isLessThan(1000);
    assertThat(new SteppedNode(database).contents())
        .hasSize(5)
        .containsEntry("key4", "version 1999");
  }

  @Test
  void aCheckpointIsTakenOnlyWhenMostOfWhatIsStoredIsHistory() {
    var trigger = new CheckpointTrigger(100, 0);
    long second = TimeUnit.SECONDS.toNanos(1);
    assertThat(trigger.shouldMeasure(100, 0)).isFalse();
    assertThat(trigger.shouldMeasure(1000, 0)).isTrue();
    trigger.measured(1000, 900, 0, second);

    assertThat(trigger.isWasteful(1900, 900)).isFalse();
    assertThat(trigger.isWasteful(1901, 900)).isTrue();
    assertThat(trigger.shouldMeasure(1901, 2 * second)).as("grown").isTrue();
    assertThat(trigger.shouldMeasure(1001, 50 * second))
        .as("changed, but measured lately")
        .isFalse();
    assertThat(trigger.shouldMeasure(1001, 51 * second)).as("changed").isTrue();
    assertThat(trigger.shouldMeasure(1000, 999 * second)).as("idle").isFalse();
  }

  @Test
  void manyStartsLeaveFewSegments() throws IOException {
    for (int i = 0; i < 100; i++) {
      var storage =
          new RemoteStorage(
              database,
              () -> new LocalCopy(new MemoryStorage(), () -> {}),
              new Problems(),
              why -> {});
      var owned =
          storage.takeOver(
              RemoteStorage.RECORD_BYTES, RemoteStorage.SLACK_BYTES, () -> 0, () -> {});
      byte[] key = {(byte) i};
      storage.write(batch -> batch.put(key, key), true);
      owned.maintenance().run();
      assertThat(database.segments).hasSizeLessThan(34);
    }
    assertThat(new SteppedNode(database).contents()).hasSize(100);
  }

  @Test
  void anIdleNodeReportsAnOutageAndItsEnd() throws IOException {
    SteppedNode node = new SteppedNode(database);
    database.failureRate = 4;
    node.probe();
    assertThat(node.problems.notReady()).isEqualTo("the fake database is away");

    database.failureRate = 0;
    node.probe();
    assertThat(node.problems.active()).isEmpty();
    assertThat(node.stopReasons).isEmpty();
  }

  @Test
  void aFencedNodeSaysWhyOnceAndConfirmsNoRead() throws IOException {
    SteppedNode earlier = new SteppedNode(database);
    new SteppedNode(database);

    assertThatThrownBy(() -> earlier.storage.write(batch -> {}, false))
        .isInstanceOf(FencedException.class);
    earlier.probe();
    assertThat(earlier.stopReasons)
        .singleElement()
        .asString()
        .contains("process " + ProcessHandle.current().pid(), "has taken over", "storage:path");
  }

  @Test
  void aFailedLocalCopyIsRebuiltAndNeverCheckpointed() throws IOException {
    SteppedNode node = new SteppedNode(database);
    node.put("before", "x".repeat(1000));
    node.diskFails = true;
    assertThatThrownBy(() -> node.put("during", "1"))
        .hasMessageContainingAll("storage:scratch", "No space left");
    assertThatThrownBy(node::maintain).hasMessageContaining("No space left");

    node.diskFails = false;
    assertThatThrownBy(() -> node.put("during", "1")).hasMessageContaining("storage:scratch");
    node.maintain();
    node.put("after", "1");

    assertThat(node.contents()).containsOnlyKeys("before", "during", "after");
    assertThat(new SteppedNode(database).contents()).containsOnlyKeys("before", "during", "after");
  }

  @Test
  void writesThatTheDatabaseLostInAnOutageAreRestoredFromTheCopy() throws IOException {
    SteppedNode node = new SteppedNode(database);
    node.put("kept", "1");
    node.put("lost", "1");
    database.failureRate = 4;
    node.probe();
    database.segments.lastEntry().getValue().remove(1L);
    database.failureRate = 0;

    assertThatThrownBy(() -> node.put("behind the gap", "1")).hasMessageContaining("lost writes");
    node.maintain();
    node.put("later", "1");

    assertThat(new SteppedNode(database).contents()).containsOnlyKeys("kept", "lost", "later");
  }

  @Test
  void aLossIsFoundEvenRightAfterAnOutageThatLostNothing() throws IOException {
    SteppedNode node = new SteppedNode(database);
    for (String key : List.of("kept", "lost")) {
      node.put(key, "1");
      database.failureRate = 4;
      node.probe();
      database.failureRate = 0;
    }
    database.segments.lastEntry().getValue().remove(1L);

    assertThatThrownBy(() -> node.put("behind the gap", "1")).hasMessageContaining("lost writes");
    node.maintain();

    assertThat(new SteppedNode(database).contents()).containsOnlyKeys("kept", "lost");
  }

  @Test
  void anOutageThatLostNothingHoldsUpNoWrite() throws IOException {
    SteppedNode node = new SteppedNode(database);
    node.put("before", "1");
    database.failureRate = 4;
    node.probe();
    database.failureRate = 0;

    node.put("after", "1");

    assertThat(new SteppedNode(database).contents()).containsOnlyKeys("before", "after");
  }

  @Test
  void aLogThatCannotBeDeletedIsAProblemAndStopsNoRepair() throws IOException {
    SteppedNode node = new SteppedNode(database);
    database.refusesDeletes = true;
    for (int i = 0; i < 20; i++) {
      node.put("key", "version " + i);
    }
    assertThatThrownBy(node::maintain).hasMessage("this user may not delete");
    assertThat(node.problems.active())
        .extracting(Problems.Active::kind)
        .containsExactly(Problem.DATABASE_CHECKPOINT_FAILED);
    node.put("lost", "1");
    assertThatThrownBy(node::maintain).hasMessage("this user may not delete");

    database.segments.lastEntry().getValue().clear();
    assertThatThrownBy(node::maintain).hasMessage("this user may not delete");
    node.put("after the repair", "1");

    database.refusesDeletes = false;
    node.maintain();
    assertThat(node.problems.active()).isEmpty();
    assertThat(new SteppedNode(database).contents())
        .containsOnlyKeys("key", "lost", "after the repair");
  }

  @Test
  void aScratchFolderGoesOnClosingOrAtTheStartAfterACrash() throws IOException {
    Path abandoned = Files.createDirectories(scratch.resolve("belfry-scratch-1/copy")).getParent();
    Files.createFile(abandoned.resolve("lock"));
    Path foreign = Files.createDirectories(scratch.resolve("other"));
    try (var first = ScratchFolder.create(scratch);
        var second = ScratchFolder.create(scratch)) {
      assertThat(abandoned).doesNotExist();
      assertThat(List.of(first.path(), second.path())).allMatch(Files::isDirectory);
    }
    assertThat(scratch.toFile().listFiles()).containsExactly(foreign.toFile());
  }

  private List<String> failures(Opener opener) {
    return StorageContract.takeoverChecks(opener).stream()
        .filter(check -> catchThrowable(() -> check.run(scratch)) instanceof AssertionError)
        .map(Check::name)
        .toList();
  }
}
