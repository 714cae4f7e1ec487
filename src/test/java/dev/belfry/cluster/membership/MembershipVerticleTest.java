package dev.belfry.cluster.membership;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.belfry.Member;
import dev.belfry.Member.Status;
import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import dev.belfry.nats.Nats;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(90)
class MembershipVerticleTest {
  private static final Duration TIMEOUT = Duration.ofSeconds(30);
  private static NatsServer nats;

  private final Vertx vertx = Vertx.vertx();

  @BeforeAll
  static void startNats() {
    nats = NatsServer.start(1, 0, "");
  }

  @AfterAll
  static void stopNats() {
    nats.close();
  }

  @AfterEach
  void stop() {
    vertx.close().await();
  }

  @Test
  void membersMeetShareLabelsAndHearOfALeave() {
    Membership a = join("a", Map.of());
    Membership b = join("b *.> é", Map.of());
    awaitMembers(a, "a", "b *.> é");
    awaitMembers(b, "a", "b *.> é");
    assertThat(b.reachable().get(0).labels()).containsEntry("belfry.node", "a");

    b.setLabel("zone", "north");
    await().atMost(TIMEOUT).until(() -> a.reachable().get(1).labels().containsKey("zone"));

    b.close().await();
    awaitMembers(a, "a");
    assertThat(a.members().get(1).status()).isEqualTo(Status.LEFT);
  }

  @Test
  void aSecondLiveNodeWithOneIdentityIsRefused() {
    Membership first = join("twin", Map.of());
    assertThatThrownBy(() -> join("twin", Map.of()))
        .isInstanceOf(StartException.class)
        .hasMessageContaining("\"twin\" is in use by the live node at " + first.self().address());
    assertThat(first.connected()).isTrue();
  }

  @Test
  void twoClusterNamesNeverMix() {
    Membership a = join("same", Map.of("cluster:name", "red"));
    Membership other = join("same", Map.of("cluster:name", "blue"));
    join("b", Map.of("cluster:name", "red"));
    awaitMembers(a, "b", "same");
    assertThat(other.members()).containsExactly(other.self());
  }

  @Test
  void garbageIsCountedAndDropped() {
    Membership a = join("a", Map.of());
    Nats stranger = Nats.connect(vertx, nats.settings(), "belfry", "test").await();
    stranger.publish(stranger.subject("members.all"), "{\"hello\": 1}".getBytes(UTF_8));
    stranger.publish(stranger.subject("members.all"), new byte[0]);
    stranger.close().await();
    await().atMost(TIMEOUT).until(() -> a.droppedMessages() == 2);
    awaitMembers(join("b", Map.of()), "a", "b");
  }

  @Test
  void aNodeThatIsNoSeedWaitsForOneWhichKnowsItselfByResolvedAddress() {
    int port = Ports.free();
    Future<Membership> waiting = start("b", Map.of("seeds", "localhost:" + port));
    await().during(Duration.ofMillis(1_200)).until(() -> !waiting.isComplete());
    join("a", Map.of("seeds", "localhost:" + port, "channel:port", port));
    awaitMembers(waiting.await(), "a", "b");
  }

  @Test
  void nobodyIsEvictedWhenNatsRestarts() {
    Membership a = join("a", Map.of());
    Membership b = join("b", Map.of());
    awaitMembers(a, "a", "b");
    List<Integer> sizes = new CopyOnWriteArrayList<>();
    List.of(a, b).forEach(each -> each.onChange(reachable -> sizes.add(reachable.size())));

    nats.kill();
    await().atMost(TIMEOUT).until(() -> !a.connected() && !b.connected());
    nats.restart();
    await().atMost(TIMEOUT).until(() -> a.connected() && b.connected());
    b.setLabel("back", "yes");

    await().atMost(TIMEOUT).until(() -> a.members().get(1).labels().containsKey("back"));
    assertThat(sizes).containsOnly(2);
  }

  @Test
  void aWildcardAddressIsRefusedBecauseNobodyCouldCallIt() {
    var settings = MembershipSettings.from(Settings.of(Map.of("channel:host", "0.0.0.0")));
    assertThat(MembershipVerticle.start(vertx, settings, () -> connect(settings), Map.of()).cause())
        .isInstanceOf(StartException.class)
        .hasMessageContaining("channel:host");
  }

  private Membership join(String identity, Map<String, Object> given) {
    return start(identity, given).await();
  }

  private Future<Membership> start(String identity, Map<String, Object> given) {
    int port = (int) given.getOrDefault("channel:port", Ports.free());
    vertx.createNetServer().connectHandler(socket -> {}).listen(port, "127.0.0.1").await();
    Settings settings = Settings.of(given).with("identity", identity).with("channel:port", port);
    MembershipSettings own = MembershipSettings.from(settings);
    return MembershipVerticle.start(
        vertx, own, () -> connect(own), Map.of("belfry.node", identity));
  }

  private static void awaitMembers(Membership membership, String... identities) {
    await()
        .atMost(TIMEOUT)
        .untilAsserted(
            () ->
                assertThat(membership.reachable())
                    .map(Member::identity)
                    .containsExactly(identities));
  }

  private Future<Nats> connect(MembershipSettings settings) {
    return Nats.connect(vertx, nats.settings(), settings.clusterName(), "membership");
  }
}
