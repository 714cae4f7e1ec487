package dev.belfry.cluster.vertx;

import static dev.belfry.cluster.vertx.ChannelTest.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.nats.Nats;
import dev.belfry.testing.NatsServer;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.json.JsonObject;
import io.vertx.core.shareddata.AsyncMap;
import io.vertx.core.shareddata.SharedData;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Shared data under contention, on three NATS servers: that is where the fence matters. */
@Timeout(120)
class SharedDataTest {
  private static final List<TestNode> NODES = new ArrayList<>();
  private static NatsServer servers;
  private static Vertx vertx;

  @BeforeAll
  static void start() {
    servers = NatsServer.cluster();
    vertx = Vertx.vertx();
    for (String identity : List.of("a", "b", "c")) {
      NODES.add(TestNode.start(vertx, servers.settings(), "shared", identity, 0));
    }
    eventually(
        () ->
            shared(0)
                .getCounter("up")
                .compose(counter -> counter.addAndGet(1))
                .map(true)
                .otherwise(false)
                .await());
  }

  @AfterAll
  static void stop() {
    NODES.forEach(TestNode::close);
    vertx.close().await();
    servers.close();
  }

  @Test
  void oneServerIsEnoughEvenIfItHasAClusterName() {
    try (NatsServer named = NatsServer.start(1, 1 << 20, "cluster { name: lonely }");
        TestNode node = TestNode.start(vertx, named.settings(), "lonely", "a", 0)) {
      var counter = node.cluster().sharedData().getCounter("n").await();
      assertThat(counter.incrementAndGet().await()).isEqualTo(1);
    }
  }

  @Test
  void racingIncrementsEachGetANumberOfTheirOwn() {
    List<Long> numbers =
        race(50, shared -> shared.getCounter("n").compose(counter -> counter.getAndIncrement()));

    assertThat(numbers)
        .containsExactlyInAnyOrderElementsOf(LongStream.range(0, 150).boxed().toList());
  }

  @Test
  void aLockHasOneHolderAtATime() {
    AtomicInteger inside = new AtomicInteger();

    List<Integer> holders =
        race(
            5,
            shared ->
                shared.withLock(
                    "lock",
                    100_000,
                    () -> {
                      int now = inside.incrementAndGet();
                      return vertx.timer(5).map(over -> Math.max(now, inside.getAndDecrement()));
                    }));

    assertThat(holders).hasSize(15).containsOnly(1);
  }

  @Test
  void theLockOfANodeThatIsAliveButNotKnownAsAMemberIsNotTaken() {
    ClusteredVertx newcomer =
        ClusteredVertx.start(vertx, NODES.get(1).nats(), "shared", "127.0.0.1", 0).await();
    newcomer.sharedData().getLock("new").await();

    assertThatThrownBy(shared(0).getLockWithTimeout("new", 100)::await)
        .hasMessageContaining("Timed out");

    newcomer.close().await();
    shared(0).getLock("new").await().release();
  }

  @Test
  void namesAndKeysMayHoldWhatASubjectMayNot() {
    AsyncMap<String, String> map = shared(0).<String, String>getAsyncMap("a.b >").await();
    map.put("* \r\n🔔", "v").await();
    map.put("", "").await();

    assertThat(shared(1).getAsyncMap("a.b >").await().entries().await())
        .isEqualTo(Map.of("* \r\n🔔", "v", "", ""));
  }

  @Test
  void removedAndExpiredEntriesLeaveNothingInTheStream() {
    AsyncMap<Integer, String> map = shared(0).<Integer, String>getAsyncMap("brief").await();
    map.put(1, "removed")
        .compose(done -> map.put(2, "expired", 1))
        .compose(done -> map.remove(1))
        .await();
    var filter =
        JsonObject.of(
            "subjects_filter", "belfry.shared.shared.map." + SharedStore.token("brief") + ".*");

    eventually(
        () ->
            map.size().await() == 0
                && !NODES
                    .get(0)
                    .nats()
                    .jetStream()
                    .call("STREAM.INFO.belfry_shared_shared", filter, 10_000)
                    .await()
                    .getJsonObject("state")
                    .containsKey("subjects"));
  }

  @Test
  void anEntryInANewerFormatIsRefusedAndLeftAlone() {
    Nats nats = NODES.get(0).nats();
    byte[] newer = new byte[17];
    newer[0] = 2;
    nats.jetStream()
        .append(nats.subject("shared.counter." + SharedStore.token("new")), Map.of(), newer, 10_000)
        .await();

    for (int attempt = 0; attempt < 2; attempt++) {
      assertThatThrownBy(shared(0).getCounter("new").await().incrementAndGet()::await)
          .hasMessageContaining("Upgrade");
    }
  }

  @Test
  void haModeIsRefusedInWords() {
    var manager = new NatsClusterManager(vertx, NODES.get(0).nats(), "shared", "ha");
    var builder =
        Vertx.builder().with(new VertxOptions().setHAEnabled(true)).withClusterManager(manager);

    assertThatThrownBy(builder.buildClustered()::await)
        .hasMessageContaining("does not support Vert.x's HA mode");
  }

  private static SharedData shared(int node) {
    return NODES.get(node).cluster().sharedData();
  }

  private static <T> List<T> race(int timesPerNode, Function<SharedData, Future<T>> action) {
    List<Future<T>> all = new ArrayList<>();
    for (int i = 0; i < timesPerNode * NODES.size(); i++) {
      all.add(action.apply(shared(i % NODES.size())));
    }
    return Future.all(all).await().list();
  }
}
