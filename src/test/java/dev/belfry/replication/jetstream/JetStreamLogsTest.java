package dev.belfry.replication.jetstream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.belfry.config.StartException;
import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsException;
import dev.belfry.problem.Problems;
import dev.belfry.replication.LogStream;
import dev.belfry.replication.LogStream.Extent;
import dev.belfry.replication.LogStream.Failed;
import dev.belfry.replication.LogStream.Ok;
import dev.belfry.replication.LogStream.Result;
import dev.belfry.replication.LogStream.Stored;
import dev.belfry.testing.NatsServer;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
@Tag("slow")
class JetStreamLogsTest {
  private final Problems problems = new Problems();
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static NatsServer single;

  private final Vertx vertx = Vertx.vertx();
  private final ExecutorService timerThread = Executors.newSingleThreadExecutor();
  private final List<Nats> connections = new ArrayList<>();
  private String cluster;
  private Nats nats;
  private LogStream stream;
  private long incarnation;

  @BeforeAll
  static void startNats() {
    single = NatsServer.start();
  }

  @AfterAll
  static void stopNats() {
    single.close();
  }

  @BeforeEach
  void openOnOneServer(TestInfo test) {
    cluster = "c" + Integer.toHexString(test.getDisplayName().hashCode());
    open(single);
  }

  @AfterEach
  void stop() {
    connections.forEach(connection -> connection.close().await());
    vertx.close().await();
    timerThread.shutdown();
  }

  @Test
  void anAppendIsStoredOnlyRightAfterTheLastEntryEvenOnAnEmptyStream() {
    assertThat(append(2, 0, false)).isEqualTo(new Ok<>(false));
    assertThat(append(1, 0, false)).isEqualTo(new Ok<>(true));
    assertThat(append(1, 1, false)).isEqualTo(new Ok<>(false));
    assertThat(inspect())
        .extracting(Extent::incarnation, Extent::last, Extent::entries)
        .containsExactly(incarnation, 1L, 1L);
    assertThat(next(0).get(0).bytes()).asString(UTF_8).isEqualTo("entry 1");
    assertThat(next(1)).isEmpty();
  }

  @Test
  void aRollupDropsItsOwnLaneOnlyAndNothingIfItIsFencedOut() {
    appendAll(1, 2, 0);
    appendAll(3, 4, 1);
    assertThat(append(4, 0, true)).isEqualTo(new Ok<>(false));
    assertThat(next(0)).map(Stored::sequence).containsExactly(1L);
    append(5, 0, true);
    assertThat(next(0)).map(Stored::sequence).containsExactly(3L);
    assertThat(tailTo(0, 5)).containsExactly(3L, 4L, 5L);
  }

  @Test
  void aStreamThatWasDeletedIsMadeAgainAndIgnoresItsOldIncarnation() {
    appendAll(1, 2, 0);
    tailTo(0, 2);
    api("STREAM.DELETE." + name(0));
    long old = incarnation;
    assertThat(append(3, 0, false)).isInstanceOf(Failed.class);

    incarnation = inspect().incarnation();
    assertThat(incarnation).isNotEqualTo(old);
    appendAll(1, 3, 0);

    incarnation = old;
    assertThat(append(4, 0, false)).isInstanceOf(Failed.class);
    assertThat(this.<List<Stored>>call(then -> stream.next(old, 0, then)))
        .isInstanceOf(Failed.class);
    assertThat(tail(2).join()).isInstanceOf(Failed.class);
    assertThat(tail(0).join()).isInstanceOf(Failed.class);
  }

  @Test
  void tailGivesEveryEntryInOrderFromWhereverItIsAskedAndFreesItsConsumer() {
    appendAll(1, 1200, 0);
    assertThat(tailTo(0, 1200)).isEqualTo(range(1, 1200));
    assertThat(tailTo(1190, 1200)).isEqualTo(range(1191, 1200));

    var superseded = tail(1200);
    var waiting = tail(1200);
    assertThat(superseded.join()).isEqualTo(new Ok<>(List.of()));
    assertThat(waiting.join()).isEqualTo(new Ok<>(List.of()));

    await().atMost(PATIENCE).until(() -> tail(1200).join() != null && consumers().size() == 1);
    timerThread.execute(stream::stopTailing);
    await().atMost(PATIENCE).until(() -> consumers().isEmpty());
  }

  @Test
  void tailSkipsNothingWhenDeliveriesAreLost() {
    appendAll(1, 1, 0);
    await().atMost(PATIENCE).until(() -> tail(1).join() != null && consumers().size() == 1);
    // A rival's pull takes every other delivery, which is then lost to the reader.
    String pull = "$JS.API.CONSUMER.MSG.NEXT." + name(0) + "." + consumers().getString(0);
    String inbox = nats.newInbox();
    nats.subscribe(inbox, stolen -> {});
    nats.publish(pull, inbox, Map.of(), "5".getBytes(UTF_8));
    appendAll(2, 20, 0);
    assertThat(tailTo(1, 20)).isEqualTo(range(2, 20));
  }

  @Test
  void tailWorksWhileNoConsumerCanBeMade() {
    JsonObject config = api("STREAM.INFO." + name(0)).getJsonObject("config");
    api("STREAM.DELETE." + name(0));
    api("STREAM.CREATE." + name(0), config.put("max_consumers", 1));
    var durable = JsonObject.of("durable_name", "rival", "ack_policy", "explicit");
    api(
        "CONSUMER.DURABLE.CREATE." + name(0) + ".rival",
        JsonObject.of("stream_name", name(0), "config", durable));
    appendAll(1, 20, 0);
    assertThat(tailTo(0, 20)).isEqualTo(range(1, 20));
    assertThat(consumers()).containsExactly("rival");
  }

  @Test
  void anotherPartitionCountIsRefusedAndCreatesNothingEvenIfTheFirstStreamIsGone() {
    api("STREAM.DELETE." + name(0));
    assertThatThrownBy(() -> JetStreamLogs.start(vertx, nats, cluster, 8, problems).await())
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll("cluster:partitions is 8", "Set it to 4");
    assertThat(api("STREAM.NAMES", JsonObject.of("subject", nats.subject(">"))).getInteger("total"))
        .isEqualTo(3);
  }

  @Test
  void theDescriptionTakesTheFormatOfTheLogAndNothingElseChanges() {
    JsonObject before = api("STREAM.INFO." + name(2)).getJsonObject("config");
    new JetStreamAdmin(vertx, nats, cluster, 4, problems).update(2, 2).await();
    assertThat(api("STREAM.INFO." + name(2)).getJsonObject("config").encode())
        .isEqualTo(before.put("description", "Belfry log, format 2, 4 partitions").encode());
  }

  @Test
  void aNewerFormatIsRefused() {
    JsonObject config = api("STREAM.INFO." + name(2)).getJsonObject("config");
    api("STREAM.UPDATE." + name(2), config.put("description", "Belfry log, format 3; more"));
    assertThatThrownBy(() -> JetStreamLogs.start(vertx, nats, cluster, 4, problems).await())
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll("format 3", "Upgrade");
  }

  @Test
  void fullStorageRefusesNewEntriesSaysSoAndKeepsTheOld() {
    try (NatsServer small = NatsServer.start(1, 1 << 20, "")) {
      open(small);
      Result<Boolean> answer = new Ok<>(true);
      for (int sequence = 1; sequence < 20 && answer instanceof Ok; sequence++) {
        answer = append(new Stored(sequence, new byte[200_000]), 0, false);
      }
      assertThat(answer.toString()).contains("storage is full");
      assertThat(next(0)).map(Stored::sequence).containsExactly(1L);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void theServersStorageLimitIsFoundAndDividedAmongThePartitions(int servers) {
    try (NatsServer small = NatsServer.start(servers, 64 << 20, "")) {
      open(small);
      await()
          .atMost(PATIENCE)
          .untilAsserted(
              () -> assertThat(inspect().capacityBytes()).isBetween(15L << 20, 16L << 20));
      assertThat(api("STREAM.NAMES").getInteger("total")).isEqualTo(4);
    }
  }

  @Test
  void anAccountsStorageLimitIsDividedAmongThePartitions() {
    try (NatsServer limited = account("max_file: 40MB")) {
      open(limited);
      assertThat(inspect().capacityBytes()).isEqualTo(10 << 20);
    }
  }

  @Test
  void anAccountThatRequiresALimitOnEachStreamCanBeUsed() {
    try (NatsServer strict = account("max_file: 50MB, max_bytes_required: true")) {
      open(strict);
      assertThat(append(1, 0, false)).isEqualTo(new Ok<>(true));
      assertThat(inspect().capacityBytes()).isEqualTo(10 << 20);
    }
  }

  @Test
  void anAccountWithTooFewStreamsIsRefusedByTheSettingsName() {
    try (NatsServer limited = account("max_streams: 2")) {
      assertThatThrownBy(() -> open(limited))
          .isInstanceOf(StartException.class)
          .hasMessageContaining("max_streams");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "max_age, 3600000000000",
    "max_msgs, 1000",
    "max_msgs_per_subject, 1000",
    "max_msg_size, 1000"
  })
  void aLimitThatLosesEntriesIsAProblemWhileRunningAndStopsAStart(String setting, long value) {
    JsonObject config = api("STREAM.INFO." + name(0)).getJsonObject("config");
    api("STREAM.UPDATE." + name(0), config.copy().put(setting, value));
    inspect();
    assertThat(problems.active())
        .singleElement()
        .satisfies(problem -> assertThat(problem.message()).contains(name(0), setting));
    assertThatThrownBy(() -> open(single))
        .isInstanceOf(StartException.class)
        .hasMessageContaining(setting);
    api("STREAM.UPDATE." + name(0), config);
    inspect();
    assertThat(problems.active()).isEmpty();
  }

  @Test
  void aStreamWithAnotherRetentionStopsAStart() {
    JsonObject config = api("STREAM.INFO." + name(0)).getJsonObject("config");
    api("STREAM.DELETE." + name(0));
    api("STREAM.CREATE." + name(0), config.put("retention", "interest"));
    assertThatThrownBy(() -> open(single))
        .isInstanceOf(StartException.class)
        .hasMessageContaining("retention is interest");
  }

  @Test
  void aStreamOfTheFirstReleaseIsMadeToDenyDeletes() {
    JsonObject config = api("STREAM.INFO." + name(0)).getJsonObject("config");
    api("STREAM.DELETE." + name(0));
    api("STREAM.CREATE." + name(0), config.put("deny_delete", false).put("allow_direct", false));
    appendAll(1, 3, 0);
    timerThread.execute(() -> stream.describeFormat(1));
    await()
        .atMost(PATIENCE)
        .until(
            () -> api("STREAM.INFO." + name(0)).getJsonObject("config").getBoolean("deny_delete"));
    assertThatThrownBy(() -> api("STREAM.MSG.DELETE." + name(0), JsonObject.of("seq", 2)))
        .hasMessageContaining("not permitted");
  }

  /**
   * Five servers, so that a stream keeps its leader while too few are left to elect the metadata's.
   */
  @Test
  void anEntryCanBeReadWhileNatsHasNoMetadataLeader() {
    try (NatsServer five = NatsServer.start(5, 8L << 30, "")) {
      open(five);
      appendAll(1, 2, 0);
      JsonObject group = api("STREAM.INFO." + name(0)).getJsonObject("cluster");
      List<String> kept =
          List.of(
              group.getString("leader"),
              group.getJsonArray("replicas").getJsonObject(0).getString("name"));
      five.servers().stream()
          .filter(server -> !kept.contains(server.name()))
          .forEach(NatsServer.Server::kill);
      await()
          .atMost(PATIENCE)
          .until(
              () ->
                  NatsException.is(
                      failureOf("STREAM.MSG.GET." + name(0), JsonObject.of("seq", 1)),
                      NatsException.UNAVAILABLE));
      assertThat(next(1).get(0).bytes()).asString(UTF_8).isEqualTo("entry 2");
    }
  }

  @Test
  void aLoneServerThatHasAClusterNameKeepsOneReplica() {
    try (NatsServer named = NatsServer.start(1, 1 << 20, "cluster { name: lonely }")) {
      open(named);
      assertThat(append(1, 0, false)).isEqualTo(new Ok<>(true));
    }
  }

  @Test
  void nodesThatStartTogetherShareThreeReplicasThatOutliveTheirLeader() {
    try (NatsServer three = NatsServer.cluster()) {
      List<Future<JetStreamLogs>> starts =
          Stream.generate(() -> connect(three)).limit(3).toList().stream()
              .map(connection -> JetStreamLogs.start(vertx, connection, cluster, 4, problems))
              .toList();
      Future.all(starts).await();
      open(three);
      for (Future<JetStreamLogs> start : starts) {
        stream = start.result().stream(0, timerThread);
        assertThat(inspect())
            .extracting(Extent::incarnation, Extent::last)
            .containsExactly(incarnation, 0L);
      }
      append(new Stored(1, new byte[1_000_000]), 0, false);
      assertThat(next(0).get(0).bytes()).hasSize(1_000_000);
      assertThat(append(1, 0, false)).isEqualTo(new Ok<>(false));
      appendAll(2, 50, 0);
      assertThat(tailTo(0, 50)).isEqualTo(range(1, 50));

      var lagging = new LaggingReplicas(problems);
      await().atMost(PATIENCE).until(() -> !lagging.observe(api("STREAM.INFO." + name(0)), 0));
      JsonObject info = api("STREAM.INFO." + name(0));
      assertThat(info.getJsonObject("config").getInteger("num_replicas")).isEqualTo(3);
      String leader = info.getJsonObject("cluster").getString("leader");
      three.servers().stream().filter(s -> s.name().equals(leader)).forEach(s -> s.kill());

      appendAll(51, 60, 1);
      assertThat(tailTo(50, 60)).isEqualTo(range(51, 60));
      await()
          .atMost(PATIENCE)
          .ignoreExceptions()
          .until(() -> lagging.observe(api("STREAM.INFO." + name(0)), 0));
    }
  }

  private static NatsServer account(String limits) {
    return NatsServer.start(
        1,
        1 << 30,
        "accounts { A { jetstream { %s }, users: [{user: a, password: b}] } }\nno_auth_user: a"
            .formatted(limits));
  }

  private Throwable failureOf(String operation, JsonObject request) {
    return nats.jetStream()
        .call(operation, request, 500)
        .<Throwable>mapEmpty()
        .otherwise(failure -> failure)
        .await();
  }

  private Nats connect(NatsServer server) {
    connections.add(Nats.connect(vertx, server.settings(), cluster, "data").await());
    return connections.get(connections.size() - 1);
  }

  private void open(NatsServer server) {
    nats = connect(server);
    stream = JetStreamLogs.start(vertx, nats, cluster, 4, problems).await().stream(0, timerThread);
    incarnation = inspect().incarnation();
  }

  private Extent inspect() {
    return ok(stream::inspect);
  }

  private List<Stored> next(long after) {
    return ok(then -> stream.next(incarnation, after, then));
  }

  private Result<Boolean> append(long sequence, int subjectIndex, boolean rollup) {
    return append(
        new Stored(sequence, ("entry " + sequence).getBytes(UTF_8)), subjectIndex, rollup);
  }

  private Result<Boolean> append(Stored entry, int subjectIndex, boolean rollup) {
    return call(then -> stream.append(incarnation, entry, subjectIndex, rollup, then));
  }

  private void appendAll(long first, long last, int subjectIndex) {
    for (long sequence : range(first, last)) {
      if (append(sequence, subjectIndex, false) instanceof Failed) {
        await().atMost(PATIENCE).until(() -> append(sequence, subjectIndex, false) instanceof Ok);
      }
    }
  }

  private CompletableFuture<Result<List<Stored>>> tail(long after) {
    return ask(then -> stream.tail(incarnation, after, then));
  }

  private List<Long> tailTo(long after, long last) {
    List<Long> seen = new ArrayList<>();
    for (long at = after; at < last; at = seen.isEmpty() ? after : seen.get(seen.size() - 1)) {
      if (tail(at).join() instanceof Ok<List<Stored>> ok) {
        ok.value().forEach(entry -> seen.add(entry.sequence()));
      }
      assertThat(Thread.interrupted()).as("timed out after %s", seen).isFalse();
    }
    return seen;
  }

  private <T> T ok(Consumer<Consumer<Result<T>>> request) {
    return ((Ok<T>)
            await()
                .pollDelay(Duration.ZERO)
                .atMost(PATIENCE)
                .until(() -> call(request), Ok.class::isInstance))
        .value();
  }

  private <T> Result<T> call(Consumer<Consumer<Result<T>>> request) {
    return ask(request).join();
  }

  private <T> CompletableFuture<Result<T>> ask(Consumer<Consumer<Result<T>>> request) {
    var answer = new CompletableFuture<Result<T>>();
    timerThread.execute(() -> request.accept(answer::complete));
    return answer;
  }

  private JsonArray consumers() {
    return api("CONSUMER.NAMES." + name(0)).getJsonArray("consumers");
  }

  private JsonObject api(String operation) {
    return api(operation, new JsonObject());
  }

  private JsonObject api(String operation, JsonObject request) {
    return nats.jetStream().call(operation, request, PATIENCE.toMillis()).await();
  }

  private String name(int partition) {
    return "belfry_" + cluster + "_log_" + partition;
  }

  private static List<Long> range(long first, long last) {
    return LongStream.rangeClosed(first, last).boxed().toList();
  }
}
