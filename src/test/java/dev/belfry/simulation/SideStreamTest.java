package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Ids;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Turns of the side stream that random faults seldom reach. All happen in partition 0. */
class SideStreamTest extends ClusterStory {
  private final List<Delivery> calls = new ArrayList<>();
  private SimulatedNode owner;
  private SimulatedNode standby;

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void aCallThatALostOwnerHadInFlightIsRepeatedDuringTheElection(long seed) {
    begin(seed);
    cluster.receiver = calls::add;
    store(1, 100, Payload.none());
    cluster.world.run(500);
    assertThat(calls).hasSize(1);

    cluster.streams.loseLeader(0, 6_000);
    owner.process.freeze();
    cluster.world.run(1_000);

    assertThat(calls).hasSize(2);
    assertThat(calls.get(1).id()).isEqualTo(calls.get(0).id());
  }

  /** Timers this large take several batches to cancel, though one hold names them all. */
  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void aHoldStaysInForceUntilTheLastOfItsCancelsIsDecided(long seed) {
    begin(seed);
    List<String> ids = store(12, 2_000, Payload.text("x".repeat(60_000)));
    Map<String, Reply> replies = new HashMap<>();
    for (String id : ids) {
      cluster.clients.send(owner, new Command.Cancel(id, ""), reply -> replies.put(id, reply));
    }
    cluster.world.runUntil("the first is cancelled", 1_000, () -> !replies.isEmpty());
    assertThat(replies).hasSizeLessThan(ids.size());

    cluster.streams.loseLeader(0, 4_000);
    cluster.world.run(8_000);

    for (String id : ids) {
      long made = calls.stream().filter(call -> call.timerId().equals(id)).count();
      assertThat(replies.get(id)).as(id).isEqualTo(new Reply.Cancelled(made));
    }
  }

  /** The standby's clock is ahead, so it calls a timer that its owner has not yet looked at. */
  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void theOutcomeOfACallByAStandbyWhoseClaimFailsStillCounts(long seed) {
    begin(seed);
    String id = store(1, 5_000, Payload.none()).get(0);
    cluster.world.run(200);
    standby.skewMillis = 5_000;
    owner.process.freeze();
    cluster.streams.loseLeader(0, 900);
    cluster.world.run(900);
    assertThat(calls).hasSize(1);

    owner.process.wake();
    get(owner.process.identity, id);
    cluster.world.run(10_000);

    assertThat(views().get(0).owner()).isEqualTo(owner.process.identity);
    assertThat(((Reply.Found) get("n0", id)).timer().state()).isEqualTo(State.DELIVERED);
    assertThat(calls).hasSize(1);
  }

  private void begin(long seed) {
    cluster = new SimulatedCluster(seed, false);
    cluster.useServers(3);
    cluster.skewed = false;
    start(cluster, 3);
    cluster.world.run(3_000);
    owner = cluster.node(views().get(0).owner());
    standby = cluster.node(views().get(0).standby());
    cluster.receiver =
        call -> {
          calls.add(call);
          call.end(Outcome.delivered());
        };
  }

  private List<String> store(int count, int delayMillis, Payload data) {
    List<String> ids =
        IntStream.iterate(0, i -> i + 1)
            .mapToObj(i -> "t" + i)
            .filter(id -> Ids.partition(id, cluster.settings.partitions()) == 0)
            .limit(count)
            .toList();
    long due = owner.nowMillis() + delayMillis;
    for (String id : ids) {
      TimerSpec spec = timer(id, data).spec().withWhen(new TimerSpec.At(due));
      Timer timer = cluster.clients.pending(id, spec, owner.nowMillis(), due);
      assertThat(ask("n0", new Command.Create(timer, false))).isEqualTo(new Reply.Done());
    }
    return ids;
  }
}
