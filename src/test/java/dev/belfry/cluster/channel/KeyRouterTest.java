package dev.belfry.cluster.channel;

import static dev.belfry.cluster.channel.Calls.failure;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.awaitility.Awaitility.await;

import dev.belfry.Call;
import dev.belfry.CallException;
import dev.belfry.CallException.Kind;
import dev.belfry.Member;
import dev.belfry.Quorum;
import dev.belfry.Ring;
import dev.belfry.cluster.membership.Peer;
import dev.belfry.cluster.ring.RingVerticle;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Real rings and dispatchers, joined by a transport that notes each hop. */
@Timeout(60)
class KeyRouterTest {
  private static final String KEY = "order-7";
  private static final Call CALL =
      Call.to("who", Buffer.buffer()).withTimeout(Duration.ofSeconds(30));
  private static final List<Peer> ALL =
      Stream.of("a", "b", "c", "d").map(name -> Peer.alive(name, name + ":1", Map.of())).toList();

  private record Node(
      ManualMembership membership, Ring ring, CallDispatcher channel, KeyRouter router) {}

  private final Vertx vertx = Vertx.vertx();
  private final Map<String, Node> nodes = new ConcurrentHashMap<>();
  private final Map<String, Future<Buffer>> faults = new ConcurrentHashMap<>();
  private final List<String> hops = new CopyOnWriteArrayList<>();
  private final List<String> ran = new CopyOnWriteArrayList<>();

  // The members in ring order from KEY.
  private String first;
  private String second;
  private String third;
  private KeyRouter outsider;

  @BeforeEach
  void start() {
    ALL.forEach(this::startNode);
    List<String> order =
        nodes.get("a").ring.lookupN(KEY, 4).stream().map(Member::identity).toList();
    first = order.get(0);
    second = order.get(1);
    third = order.get(2);
    outsider = nodes.get(order.get(3)).router;
  }

  @AfterEach
  void close() {
    vertx.close().await();
  }

  @Test
  void aCallRunsOnTheOwnerInOneHopAtMost() {
    for (String key : IntStream.range(0, 50).mapToObj(n -> "key" + n).toList()) {
      String owner = nodes.get("b").ring.lookup(key).identity();
      hops.clear();

      assertThat(nodes.get("a").router.handleOrForward(key, CALL).await()).hasToString(owner);
      assertThat(hops).isEqualTo(owner.equals("a") ? List.of() : List.of(owner));
    }
  }

  @Test
  void whileRingsDisagreeACallIsDeclinedAndNotPassedOn() {
    forget(third, first);

    CallException failure = failure(nodes.get(third).router.handleOrForward(KEY, CALL));

    assertThat(failure.kind()).isEqualTo(Kind.DECLINED);
    assertThat(hops).containsExactly(second);
    assertThat(ran).isEmpty();
  }

  @Test
  void eachRetryLooksTheOwnerUpAgain() {
    forget(third, first);
    Call retrying = CALL.withRetries(10_000, Duration.ofMillis(1));
    Future<Buffer> answer = nodes.get(third).router.handleOrForward(KEY, retrying);
    await().until(() -> hops.size() > 1);

    nodes.get(third).membership.believe(ALL);

    assertThat(answer.await()).hasToString(first);
    assertThat(ran).containsExactly(first);
  }

  @Test
  void aParallelCallSucceedsOnItsQuorumWithoutWaitingForTheSlowest() {
    faults.put(first, Promise.<Buffer>promise().future());

    Map<String, Buffer> answers =
        outsider.write(KEY, CALL.withTimeout(Duration.ofHours(1)), Quorum.of(2, 3)).await();

    assertThat(answers.keySet()).containsExactly(second, third);
    assertThat(answers.get(third)).hasToString(third);
    assertThat(hops).containsExactly(first, second, third);
  }

  @Test
  void inTurnAReadStopsAtItsQuorumAndAWriteGoesOn() {
    Quorum oneOfThree = Quorum.of(1, 3).inTurn();
    faults.put(first, Future.failedFuture("broken"));

    assertThat(outsider.read(KEY, CALL, oneOfThree).await()).containsOnlyKeys(second);
    assertThat(outsider.write(KEY, CALL, oneOfThree).await()).containsOnlyKeys(second);

    await()
        .untilAsserted(() -> assertThat(ran).containsExactly(first, second, first, second, third));
  }

  @Test
  void inTurnAHungReplicaLeavesTimeForTheNext() {
    faults.put(first, Promise.<Buffer>promise().future());
    Call call = CALL.withTimeout(Duration.ofSeconds(4));

    assertThat(outsider.read(KEY, call, Quorum.of(1, 4).inTurn()).await()).containsOnlyKeys(second);
  }

  @Test
  void aMissedQuorumIsSafeToRetryOnlyIfNothingWasWritten() {
    Future<Buffer> busy = Future.failedFuture(new CallException(Kind.BUSY, "full"));
    faults.putAll(Map.of(first, busy, second, busy));

    assertThat(failure(outsider.read(KEY, CALL, Quorum.of(2, 3))).retrySafe()).isTrue();
    assertThat(failure(outsider.write(KEY, CALL, Quorum.of(2, 2))).retrySafe()).isTrue();
    CallException partial = failure(outsider.write(KEY, CALL, Quorum.of(2, 3)));
    assertThat(partial.retrySafe()).isFalse();
    assertThat(partial).hasMessage("2 of 3 replicas must answer, but 1 did: full; full");
  }

  @Test
  void aQuorumThatCannotBeMetCallsNobody() {
    assertThat(failure(outsider.write(KEY, CALL, Quorum.of(5, 9))))
        .hasMessageContaining("has 4 members");
    assertThat(ran).isEmpty();
    assertThatIllegalArgumentException().isThrownBy(() -> Quorum.of(3, 2));
  }

  private void forget(String who, String whom) {
    Node node = nodes.get(who);
    node.membership.believe(ALL.stream().filter(peer -> !peer.identity().equals(whom)).toList());
    await().until(() -> node.ring.members().size() == ALL.size() - 1);
  }

  private void startNode(Peer self) {
    String name = self.identity();
    var membership = new ManualMembership(self);
    membership.believe(ALL);
    Ring ring = RingVerticle.start(vertx, membership, 16).await();
    var channel =
        new CallDispatcher(
            vertx,
            name,
            (member, envelope, answer) -> {
              hops.add(member);
              nodes.get(member).channel.receive(envelope, answer);
            });
    channel.register(
        "who",
        request -> {
          ran.add(name);
          return faults.getOrDefault(name, Future.succeededFuture(Buffer.buffer(name)));
        });
    nodes.put(name, new Node(membership, ring, channel, new KeyRouter(channel, ring)));
  }
}
