package dev.belfry.cluster.ring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.awaitility.Awaitility.await;

import dev.belfry.Member;
import dev.belfry.Ring;
import dev.belfry.cluster.membership.Membership;
import dev.belfry.cluster.membership.MembershipSettings;
import dev.belfry.config.Settings;
import io.vertx.core.Vertx;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class RingVerticleTest {
  private final Vertx vertx = Vertx.vertx();
  private final Membership alone =
      Membership.alone(MembershipSettings.from(Settings.of(Map.of("identity", "solo"))));
  private final RingVerticle ring = RingVerticle.start(vertx, alone, 16).await();
  private final List<Topology> topologies = new CopyOnWriteArrayList<>();

  @AfterEach
  void stop() {
    ring.close().await();
    vertx.close().await();
  }

  @Test
  void aLoneNodeOwnsEverything() {
    assertThat(ring.ready()).isTrue();
    assertThat(ring.lookup("key").identity()).isEqualTo("solo");
    assertThat(ring.lookupN("key", 3)).isEqualTo(ring.members()).containsExactly(ring.self());
    assertThat(topology().assignment().owners()).hasSize(16).containsOnly("solo");
  }

  @Test
  void aHundredChangesInABurstRebuildTheRingTwiceAndTheLastIsKept() {
    // The first rebuild brings on the rest of the burst, so no delay can spread it out.
    ring.onTopology(
        topology -> {
          topologies.add(topology);
          if (topologies.size() == 2) {
            for (int i = 2; i <= 100; i++) {
              ring.setLabel("change", "" + i);
            }
          }
        });
    await().until(() -> topologies.size() == 1);
    ring.setLabel("change", "1");
    await()
        .untilAsserted(
            () ->
                assertThat(topologies)
                    .map(topology -> topology.reachable().get(0).labels().get("change"))
                    .containsExactly(null, "1", "100"));
  }

  @Test
  void listenersHearOnlyOfChangesToTheRingEvenIfAnotherListenerFails() {
    List<List<Member>> heard = new CopyOnWriteArrayList<>();
    ring.onChange(
        changed -> {
          throw new IllegalStateException("a listener's own bug");
        });
    ring.onChange(changed -> heard.add(changed.members()));
    Ring.Subscription removed = ring.onChange(changed -> heard.add(null));
    removed.close();

    ring.setLabel("zone", "north");
    await().until(() -> ring.members().get(0).labels().containsKey("zone"));
    ring.withdraw();

    await().untilAsserted(() -> assertThat(heard).containsExactly(List.of()));
  }

  @Test
  void aNodeThatWithdrewOwnsNothingButIsStillReachable() {
    ring.withdraw();
    await().until(() -> ring.lookup("key") == null);
    assertThat(ring.ready()).isFalse();
    assertThat(topology().identities()).containsExactly("solo");
  }

  @Test
  void labelsAreBoundedAndBelfrysOwnAreOutOfReach() {
    assertThatIllegalArgumentException().isThrownBy(() -> ring.setLabel("belfry.points", "0"));
    assertThatIllegalArgumentException().isThrownBy(() -> ring.setLabel("a", "x".repeat(257)));
    for (int i = 0; i < 16; i++) {
      ring.setLabel("label" + i, "");
    }
    assertThatIllegalArgumentException().isThrownBy(() -> ring.setLabel("one more", ""));
    ring.setLabel("label0", null);
    ring.setLabel("one more", "");
    assertThat(ring.self().labels()).containsKey("one more").doesNotContainKey("label0");
  }

  private Topology topology() {
    var current = new CompletableFuture<Topology>();
    ring.onTopology(current::complete);
    return current.orTimeout(10, TimeUnit.SECONDS).join();
  }
}
