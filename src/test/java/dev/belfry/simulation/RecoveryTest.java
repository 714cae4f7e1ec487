package dev.belfry.simulation;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Command;
import dev.belfry.timer.Ids;
import dev.belfry.timer.Reply;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Stories of where a partition's copies live, and of one restoring another. */
class RecoveryTest {
  private Fleet fleet;

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aStaleCopySeedsOnlyOnTheOperatorsWordAndTheBetterOneIsMergedLater(long seed) {
    start(seed, 2);
    create("n0", "early");
    fleet.world.run(500);
    fleet.server("n1").machine.kill();
    create("n0", "late");
    fleet.server("n0").machine.kill();
    partitions().forEach(fleet.streams::delete);

    fleet.restart("n1");
    fleet.world.run(30_000);
    assertThat(get("n1", "early")).isInstanceOf(Reply.Unavailable.class);
    assertThat(fleet.server("n1").engine().overview().notReady())
        .contains("n0", "/cluster/recover");

    fleet.server("n1").execute(fleet.server("n1").engine()::recover);
    fleet.settle();
    assertThat(get("n1", "early")).isInstanceOf(Reply.Found.class);
    assertThat(get("n1", "late")).isInstanceOf(Reply.NotFound.class);

    fleet.restart("n0");
    fleet.settle();
    assertThat(get("n1", "late")).isInstanceOf(Reply.Found.class);
    assertThat(pending()).isEqualTo(2);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aPowerCutThatCostsTheStreamsTheirTailsUndoesNoCreateOrCancel(long seed) {
    start(seed, 3);
    IntStream.range(0, 40).forEach(i -> create("n0", "t" + i));
    assertThat(ask("n0", "t0", new Command.Cancel("t0", ""))).isEqualTo(new Reply.Cancelled(0));
    fleet.servers().forEach(server -> server.machine.kill());
    partitions().forEach(partition -> fleet.streams.loseTail(partition, 4));

    fleet.restartDead();
    fleet.settle();
    assertThat(pending()).isEqualTo(39);
    assertThat(ask("n1", "t0", new Command.Cancel("t0", ""))).isEqualTo(new Reply.NotFound());
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void asAClusterGrowsEachTimerStaysOnJustTwoDisks(long seed) throws IOException {
    start(seed, 1);
    IntStream.range(0, 40).forEach(i -> create("n0", "t" + i));
    for (int i = 0; i < 4; i++) {
      fleet.add();
      fleet.settle();
    }
    List<String> stored = new ArrayList<>();
    for (Server server : fleet.servers()) {
      server
          .disk
          .storage()
          .scan(
              new byte[0],
              new byte[] {-1},
              (key, value) -> stored.add(new String(key, ISO_8859_1).substring(4)));
    }
    assertThat(stored).filteredOn(key -> key.startsWith("k")).hasSize(2 * 40);
  }

  private void start(long seed, int nodes) {
    fleet = new Fleet(seed, false);
    IntStream.range(0, nodes).forEach(i -> fleet.add());
    fleet.settle();
  }

  private IntStream partitions() {
    return IntStream.range(0, fleet.settings.partitions());
  }

  private long pending() {
    return fleet.server("n0").engine().overview().partitions().stream()
        .mapToLong(view -> view.pending())
        .sum();
  }

  private void create(String node, String id) {
    long due = Server.EPOCH_MILLIS + 86_400_000;
    var spec =
        new TimerSpec(
            new TimerSpec.At(due),
            Callback.of("http", "post", "http://one"),
            Payload.none(),
            List.of(),
            RetryPolicy.DEFAULT);
    Timer timer = Timer.pending(id, spec, Server.EPOCH_MILLIS, due, "");
    assertThat(ask(node, id, new Command.Create(timer, false))).isEqualTo(new Reply.Done());
  }

  private Reply get(String node, String id) {
    return ask(node, id, new Command.Get(id));
  }

  private Reply ask(String node, String id, Command command) {
    var reply = new AtomicReference<Reply>();
    Server server = fleet.server(node);
    server.execute(
        () ->
            server
                .engine()
                .submit(Ids.partition(id, fleet.settings.partitions()), command, reply::set));
    fleet.world.runUntil("it answers", 15_000, () -> reply.get() != null);
    return reply.get();
  }
}
