package dev.belfry.cluster.membership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import io.vertx.core.json.JsonObject;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Three real processes. Each test starts from a whole cluster, and may leave members down. */
class MembershipIT {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  @TempDir static Path folder;
  private static NatsServer nats;
  private static BelfryProcess a;
  private static BelfryProcess b;
  private static BelfryProcess c;

  @BeforeAll
  static void prepare() {
    nats = NatsServer.start();
    a = node("a");
    b = node("b");
    c = node("c");
  }

  @AfterAll
  static void stop() {
    Stream.of(a, b, c).forEach(BelfryProcess::close);
    nats.close();
  }

  @BeforeEach
  void makeWhole() {
    Stream.of(a, b, c).filter(node -> !node.isAlive()).forEach(BelfryProcess::start);
    Stream.of(a, b, c).forEach(BelfryProcess::awaitReady);
    awaitRing(List.of(a, b, c), "a", "b", "c");
  }

  /** MembershipSimulationTest shows that a closed port leads to eviction within a second. */
  @Test
  void aKilledMemberIsKnownByItsClosedPortAndKeepsItsKeysOnANewOne() {
    List<String> owners = owners(a);
    assertThat(owners).anyMatch(answer -> answer.contains("[\"c\""));

    int seenOfA = a.output().length();
    int seenOfB = b.output().length();
    c.kill();
    awaitRing(List.of(a, b), "a", "b");
    assertThat(a.output().substring(seenOfA) + b.output().substring(seenOfB))
        .contains("c is suspect and its channel port is closed");

    c.withoutFlag("--channel:port").flags("--channel:port=" + Ports.free());
    makeWhole();
    Stream.of(a, b, c).forEach(node -> assertThat(owners(node)).isEqualTo(owners));
  }

  @Test
  void aStoppedMemberIsOffEveryRingWithoutBeingEvicted() {
    int seen = a.output().length();
    assertThat(c.stop()).isZero();
    awaitRing(List.of(a, b), "a", "b");
    a.awaitOutput("c left the cluster");
    assertThat(a.output().substring(seen)).doesNotContain("off the ring");
  }

  @Test
  void aFrozenMemberIsEvictedAndRejoinsWhenItWakesWithoutEvictingAnyone() {
    int seen = b.output().length();
    b.signal("STOP");
    try {
      awaitRing(List.of(a, c), "a", "c");
    } finally {
      b.signal("CONT");
    }
    awaitRing(List.of(a, b, c), "a", "b", "c");
    assertThat(b.output().substring(seen)).doesNotContain("off the ring");
  }

  @Test
  void nobodyIsEvictedWhileNatsIsDownForThirtySeconds() {
    List<Long> evictions = evictions();
    nats.kill();
    try {
      await()
          .pollInterval(Duration.ofSeconds(1))
          .during(Duration.ofSeconds(30))
          .atMost(PATIENCE)
          .until(() -> Stream.of(a, b, c).allMatch(node -> ring(node).size() == 3));
      assertThat(a.get("/ready").statusCode()).isEqualTo(503);
    } finally {
      nats.restart();
    }
    makeWhole();
    assertThat(evictions()).isEqualTo(evictions);
  }

  @Test
  void aSecondNodeWithAnIdentityInUseExitsWithOneClearLine() {
    try (BelfryProcess twin = node("a").start()) {
      assertThat(twin.awaitExit()).isNotZero();
      assertThat(twin.output())
          .contains("\"a\" is in use by the live node")
          .doesNotContain("\tat ");
    }
    assertThat(a.get("/ready").statusCode()).isEqualTo(200);
  }

  private static BelfryProcess node(String identity) {
    return BelfryProcess.node(
        folder,
        "--log:level=debug",
        "--identity=" + identity,
        "--nats:hosts=" + nats.hosts(),
        "--channel:port=" + Ports.free());
  }

  private static void awaitRing(List<BelfryProcess> nodes, String... identities) {
    await()
        .atMost(PATIENCE)
        .untilAsserted(
            () -> {
              nodes.forEach(node -> assertThat(ring(node)).containsExactly(identities));
              assertThat(nodes.stream().map(n -> cluster(n).getValue("checksums")).distinct())
                  .hasSize(1)
                  .doesNotContainNull();
            });
  }

  private static List<String> ring(BelfryProcess node) {
    return cluster(node).getJsonArray("members").stream()
        .map(member -> ((JsonObject) member).getString("identity"))
        .toList();
  }

  private static JsonObject cluster(BelfryProcess node) {
    return new JsonObject(node.get("/cluster").body());
  }

  private static List<String> owners(BelfryProcess node) {
    return IntStream.range(0, 30)
        .mapToObj(key -> node.get("/cluster/lookup?n=2&key=k" + key).body())
        .toList();
  }

  private static List<Long> evictions() {
    return Stream.of(a, b, c)
        .map(node -> node.output().lines().filter(line -> line.contains("off the ring")).count())
        .toList();
  }
}
