package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.promise.History;
import dev.belfry.promise.Promises;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

/**
 * A call that takes all of its callback's own timeout, far longer than the transports' usual one.
 */
class SlowCallTest {
  @Test
  void aSuccessorWaitsForItAndDoesNotRepeatIt() {
    var cluster = new SimulatedCluster(1, false);
    cluster.add();
    cluster.settle();
    SimulatedNode first = cluster.node("n0");
    Callback slow =
        Callback.of("http", "post", "http://receiver/").withTimeout(Duration.ofMinutes(5));
    for (int i = 0; i < 20; i++) {
      String id = "t" + i;
      long now = first.nowMillis();
      var spec =
          new TimerSpec(new TimerSpec.At(now), slow, Payload.text(id), List.of(), Clients.FOR_EVER);
      History.Request request = cluster.clients.history.create(id, id, now);
      cluster.clients.send(
          first,
          new Command.Create(cluster.clients.pending(id, spec, now, now), false),
          reply -> request.done(now));
    }
    cluster.world.run(1_000);
    while (first.engine().overview().partitions().stream()
        .allMatch(view -> "n0".equals(view.owner()))) {
      assertThat(cluster.nodes()).as("nodes added before a partition moved").hasSizeLessThan(16);
      cluster.add();
      cluster.settle();
    }
    cluster.world.run(20_000);

    assertThat(Promises.check(cluster.clients.history).calls()).isEqualTo(20);
  }
}
