package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Ids;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The steps of a test that tells one story on a simulated cluster. */
abstract class ClusterStory {
  @RegisterExtension final CapturedLog log = new CapturedLog();
  SimulatedCluster cluster;

  void start(long seed, int nodes) {
    start(new SimulatedCluster(seed, false), nodes);
  }

  void start(SimulatedCluster prepared, int nodes) {
    cluster = prepared;
    IntStream.range(0, nodes).forEach(i -> cluster.add());
    cluster.settle();
  }

  IntStream partitions() {
    return IntStream.range(0, cluster.settings.partitions());
  }

  List<Timers.PartitionView> views() {
    return cluster.running().get(0).engine().overview().partitions();
  }

  long pending() {
    return views().stream().mapToLong(Timers.PartitionView::pending).sum();
  }

  List<Problem> problems() {
    return cluster.running().stream()
        .flatMap(node -> node.problems.active().stream())
        .map(Problems.Active::kind)
        .toList();
  }

  /** Returns a timer that is due tomorrow. */
  static Timer timer(String id, Payload data) {
    long due = SimulatedNode.EPOCH_MILLIS + 86_400_000;
    var spec =
        new TimerSpec(
            new TimerSpec.At(due),
            Callback.of("http", "post", "http://one"),
            data,
            List.of(),
            RetryPolicy.DEFAULT);
    return Timer.pending(id, spec, SimulatedNode.EPOCH_MILLIS, due, "");
  }

  void create(String node, String id) {
    assertThat(ask(node, new Command.Create(timer(id, Payload.none()), false)))
        .isEqualTo(new Reply.Done());
  }

  void cancel(String node, String id) {
    assertThat(ask(node, new Command.Cancel(id, ""))).isEqualTo(new Reply.Cancelled(0));
  }

  Reply get(String node, String id) {
    return ask(node, new Command.Get(id));
  }

  Reply ask(String identity, Command.ForTimer command) {
    List<Reply> replies = new ArrayList<>();
    SimulatedNode node = cluster.node(identity);
    int partition = Ids.partition(command.id(), cluster.settings.partitions());
    node.execute(() -> node.engine().submit(partition, command, replies::add));
    cluster.world.runUntil("it answers", 15_000, () -> !replies.isEmpty());
    return replies.get(0);
  }
}
