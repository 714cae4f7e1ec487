package dev.belfry.storage.remote;

import static dev.belfry.storage.remote.MidWriteKill.isInMidBatch;
import static dev.belfry.storage.remote.MidWriteKill.isInMidCheckpoint;
import static dev.belfry.storage.remote.MidWriteKill.killWhen;
import static dev.belfry.storage.remote.TimerCalls.createBulk;
import static dev.belfry.storage.remote.TimerCalls.ids;
import static dev.belfry.storage.remote.TimerCalls.inBackground;
import static dev.belfry.storage.remote.TimerCalls.pending;
import static dev.belfry.storage.remote.TimerCalls.pendingIds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import com.google.common.collect.Lists;
import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import dev.belfry.node.Databases;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.spi.StorageContract;
import dev.belfry.spi.StorageContract.Home;
import dev.belfry.spi.StorageContract.Opener;
import dev.belfry.storage.StorageSettings;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.DatabaseServer;
import dev.belfry.testing.Receiver;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** What must hold on every kind of database. A subclass starts one real server for all of it. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
public abstract class BackendScenarios {
  protected static final Duration PATIENCE = Duration.ofSeconds(120);
  static final long DAY_MILLIS = 86_400_000;

  protected Path root;
  protected Vertx vertx;
  protected Receiver receiver;
  private DatabaseServer server;
  private final List<BelfryProcess> nodes = new ArrayList<>();

  protected abstract DatabaseServer startServer() throws IOException;

  /** Stores the layout under this name, in statements that spell out the documents or rows. */
  protected abstract void plant(String name, FrozenLayout layout);

  /**
   * Stores what Skyring's module stored, with its calls aimed here, and returns flags to use it.
   */
  protected abstract List<String> plantSkyringTimers(String receiverAddress) throws IOException;

  protected abstract List<String> skyringRows();

  /** Returns the size of all records that the server holds under this name. */
  protected abstract long storedBytes(String name);

  @BeforeAll
  void startShared(@TempDir Path folder) throws IOException {
    root = folder;
    vertx = Vertx.vertx();
    receiver = Receiver.start();
    server = startServer();
  }

  @AfterEach
  void killNodes() {
    nodes.forEach(BelfryProcess::close);
    nodes.clear();
  }

  @AfterAll
  void stopShared() {
    receiver.close();
    vertx.close().await();
    if (server != null) {
      server.close();
    }
  }

  @TestFactory
  Stream<DynamicTest> keepsTheContract() {
    Opener opener = folder -> open(folder.getFileName().toString());
    return Stream.of(
            StorageContract.checks(opener, Home.SERVER), StorageContract.takeoverChecks(opener))
        .flatMap(List::stream)
        .map(check -> dynamicTest(check.name(), () -> check.run(root)));
  }

  @Test
  void aNewNodeInAnEmptyFolderFiresAllThatAKilledOneTook() throws IOException {
    BelfryProcess first = node("skyring-1").start().awaitReady();
    String uri = receiver.uri("/three-thousand");
    // A first request warms the node, so that the rest is stored well before it is due.
    assertThat(createBulk(first, ids("warm", 1000), DAY_MILLIS, uri, 0)).isTrue();
    long dueMillis = System.currentTimeMillis() + 8000;
    List<String> ids = ids("due", 3000);
    for (List<String> some : Lists.partition(ids, 1000)) {
      assertThat(createBulk(first, some, 8000, uri, 0)).isTrue();
    }
    first.kill();
    assertThat(callsTo("/three-thousand")).as("calls before the kill").isEmpty();

    BelfryProcess second = node("skyring-1").start().awaitReady();
    Awaitility.await().atMost(PATIENCE).until(() -> pending(second) == 1000);

    assertThat(callsTo("/three-thousand"))
        .allMatch(call -> call.arrivedMillis() >= call.dueMillis() && call.dueMillis() >= dueMillis)
        .extracting(Receiver.Call::timerId)
        .hasSize(3000)
        .containsAll(new HashSet<>(ids));
    assertThat(second.stop()).isZero();
    assertThat(second.output()).doesNotContain("commitlog_sync", "\"level\":\"error\"");
    assertThat(root.resolve("scratch-skyring-1")).as("both local copies").isEmptyDirectory();
  }

  @Test
  void aNodeKilledInMidBatchOrInMidCheckpointLosesNothing() throws IOException {
    Set<String> acknowledged = ConcurrentHashMap.newKeySet();
    try (RemoteStorage watcher = connect("--storage:path=killed")) {
      Database database = watcher.database();
      BelfryProcess first = node("killed").start().awaitReady();
      killWhen(first, () -> isInMidBatch(database), acknowledged, "a", receiver.uri("/"));
      BelfryProcess second = node("killed").start().awaitReady();
      killWhen(second, () -> isInMidCheckpoint(database), acknowledged, "b", receiver.uri("/"));
    }
    assertThat(pendingIds(node("killed").start().awaitReady())).containsAll(acknowledged);
  }

  @Test
  void aFrozenNodeThatWakesAfterItsSuccessorStartedStopsAndSaysWhy() {
    BelfryProcess frozen = node("frozen").start().awaitReady();
    assertThat(frozen.create("before", DAY_MILLIS, receiver.uri("/")).statusCode()).isEqualTo(201);
    assertThat(frozen.create("once", 4000, receiver.uri("/once")).statusCode()).isEqualTo(201);
    frozen.signal("STOP");
    CompletableFuture<Integer> waiting =
        CompletableFuture.supplyAsync(() -> tryCreate(frozen, "stale"));

    BelfryProcess successor = node("frozen").start().awaitReady();
    receiver.await("once");
    assertThat(successor.create("after", DAY_MILLIS, receiver.uri("/")).statusCode())
        .isEqualTo(201);
    frozen.signal("CONT");

    assertThat(frozen.awaitExit()).isEqualTo(1);
    assertThat(frozen.output()).contains("process " + successor.pid(), "has taken over");
    assertThat(waiting.join()).isNotEqualTo(201);
    assertThat(receiver.calls("once")).hasSize(1);
    assertThat(pendingIds(successor.restart())).containsExactlyInAnyOrder("before", "after");
  }

  @Test
  void aSecondStartThatFindsItsPortTakenLeavesTheFirstNodeRunning() {
    BelfryProcess first = node("twice").start().awaitReady();
    BelfryProcess second = node("twice").withoutFlag("--port").flags("--port=" + first.port());

    assertThat(second.start().awaitExit()).isNotZero();
    assertThat(tryCreate(first, "still")).isEqualTo(201);
  }

  @Test
  void whileTheDatabaseIsDeadRequestsGet503AndThenTheNodeRecovers() throws IOException {
    BelfryProcess node = node("outage").flags("--storage:timeout=2000").start().awaitReady();
    Set<String> acknowledged = ConcurrentHashMap.newKeySet();
    CompletableFuture<Void> load = createUntilRefused(node, acknowledged);

    server.kill();
    try {
      Awaitility.await()
          .atMost(PATIENCE)
          .until(() -> node.get("/ready").body().contains(server.address()));
      assertThat(node.get("/ready").statusCode()).isEqualTo(503);
      assertThat(tryCreate(node, "refused")).isEqualTo(503);
    } finally {
      server.start();
    }
    node.awaitReady();
    load.join();
    Awaitility.await().atMost(PATIENCE).until(() -> tryCreate(node, "after") == 201);
    acknowledged.add("after");

    assertThat(node.output()).doesNotContain("has lost writes");
    assertThat(pendingIds(node.withoutFlag("--storage:timeout=2000").restart()))
        .containsAll(acknowledged);
  }

  @Test
  void skyringsTimersAreTakenOverOnceAndItsDataIsLeftAsItWas() throws IOException {
    List<String> flags = plantSkyringTimers("127.0.0.1:" + receiver.port());
    List<String> before = skyringRows();
    BelfryProcess node = node("unused").withoutFlag("--storage:path").withoutFlag("--storage:url");
    node.flags(flags.toArray(String[]::new)).start().awaitReady();

    assertThat(node.output()).contains("Took over 3 timers", "not-a-timer");
    assertThat(receiver.await("overdue").body()).isEqualTo("{\"text\":\"h\u00e9llo\"}");
    assertThat(node.send("DELETE", "/timer/later-1", "").statusCode()).isEqualTo(202);
    Awaitility.await().atMost(PATIENCE).until(() -> pending(node) == 1);
    node.restart();

    assertThat(node.output()).contains("Took over 0 timers");
    assertThat(pendingIds(node)).containsExactly("later-2");
    assertThat(receiver.calls("overdue")).hasSize(1);
    assertThat(skyringRows()).hasSize(4).isEqualTo(before);
  }

  @Test
  void theFrozenLayoutOpens() throws IOException {
    plant("layout", FrozenLayout.load());
    try (Storage storage = open("layout")) {
      assertThat(SteppedNode.contents(storage)).isEqualTo(FrozenLayout.CONTENTS);
    }
  }

  @Test
  void theSpaceUsedFollowsWhatIsLive() throws IOException {
    byte[] value = new byte[32 << 10];
    try (Storage storage = open("space")) {
      // More records than one partition or one deletion holds, and more than the slack.
      for (int i = 0; i < 300; i++) {
        byte[] key = {(byte) (i % 3)};
        storage.write(batch -> batch.put(key, value), true);
      }
      Awaitility.await().atMost(PATIENCE).until(() -> storedBytes("space") < 100 * value.length);
    }
    try (Storage storage = open("space")) {
      assertThat(SteppedNode.contents(storage)).hasSize(3);
    }
  }

  /** Prepares a node in a new, empty folder. Nodes of one name share the scratch folder. */
  protected BelfryProcess node(String name) {
    BelfryProcess node =
        BelfryProcess.node(
                root.resolve("node-" + UUID.randomUUID()), server.flags().toArray(String[]::new))
            .flags(
                "--storage:path=" + name, "--storage:scratch=" + root.resolve("scratch-" + name));
    nodes.add(node);
    return node;
  }

  /** Connects in this process, with the server's flags overridden by these. */
  protected RemoteStorage connect(String... flags) {
    Map<String, Object> values = new HashMap<>(Map.of("storage:scratch", root.toString()));
    for (String flag : Stream.concat(server.flags().stream(), Stream.of(flags)).toList()) {
      values.put(flag.substring(2, flag.indexOf('=')), flag.substring(flag.indexOf('=') + 1));
    }
    return Databases.connect(
        StorageSettings.from(Settings.of(values), 0), vertx, new Problems(), why -> {});
  }

  protected Storage open(String name, String... flags) {
    RemoteStorage storage =
        connect(
            Stream.concat(Stream.of("--storage:path=" + name), Stream.of(flags))
                .toArray(String[]::new));
    storage.takeOver().join();
    return storage;
  }

  /** Checks that a start with these flags fails in one line, which never has the word s3cret. */
  protected void assertRefused(List<String> flags, String... words) {
    assertThatThrownBy(() -> open("refused", flags.toArray(String[]::new)).close())
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll(words)
        .hasMessageNotContainingAny("\n", "s3cret");
  }

  /** Creates timers one by one until one is refused. Returns once some have been acknowledged. */
  protected CompletableFuture<Void> createUntilRefused(
      BelfryProcess node, Set<String> acknowledged) {
    CompletableFuture<Void> load =
        inBackground(
            () -> {
              for (int i = 0; i < 3000 && tryCreate(node, "load-" + i) == 201; i++) {
                acknowledged.add("load-" + i);
              }
            });
    Awaitility.await().atMost(PATIENCE).until(() -> acknowledged.size() >= 20);
    return load;
  }

  /** Returns the status, or 0 if there was no answer. */
  protected int tryCreate(BelfryProcess node, String id) {
    try {
      return node.create(id, DAY_MILLIS, receiver.uri("/")).statusCode();
    } catch (UncheckedIOException noAnswer) {
      return 0;
    }
  }

  private List<Receiver.Call> callsTo(String path) {
    return receiver.calls().stream().filter(call -> call.uri().equals(path)).toList();
  }
}
