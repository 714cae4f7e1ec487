package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.engine.delivery.DeliveryGateway;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Ids;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.DestinationCounts;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.DestinationStatus;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** An operator pauses, counts, limits and replays one destination of a cluster in trouble. */
class DestinationSimulationTest extends SeededRuns {
  private static final String HELD = "http://held:80";
  private static final String BROKEN = "http://broken:80";
  private static final String FINE = "http://fine:80";

  private SimulatedCluster cluster;
  private World world;
  private final Set<String> delivered = new HashSet<>();
  private final List<Long> callMillis = new ArrayList<>();
  private int inFlight;
  private int mostInFlight;
  private int callLengthMillis;

  @Test
  void noAttemptStartsAfterAPauseAndTheCountsStayExactThroughKillsAndFailovers() {
    forSeeds(
        40,
        prepared -> {
          begin(prepared);
          store(HELD, 200, 1_000, 60);
          store(BROKEN, 30, 1_000, 300);
          store(FINE, 30, 1_000, 400);
          long[] pausedMillis = {Long.MAX_VALUE};
          List<String> tooLate = new ArrayList<>();
          cluster.onStart =
              timer -> {
                if (timer.id().startsWith(HELD)
                    && timer.firing().startedMillis() > pausedMillis[0]) {
                  tooLate.add(timer.id());
                }
              };
          harass(world.between(500, 3_000));

          configure(new DestinationCommand.Edit(HELD, true, null, null));
          pausedMillis[0] = SimulatedNode.EPOCH_MILLIS + world.now();
          harass(10_000);
          recover();

          assertThat(tooLate).as("attempts started after the pause").isEmpty();
          assertThat(deliveredTo(FINE)).isEqualTo(30);
          assertThat(status(BROKEN).counts().dead()).isEqualTo(30);
          assertThat(status(BROKEN).counts().trouble()).isEqualTo(30);
          long waiting =
              cluster.running().get(0).engine().overview().partitions().stream()
                  .mapToLong(Timers.PartitionView::pending)
                  .sum();
          assertThat(status(HELD).counts().overdue()).isEqualTo(waiting);

          pausedMillis[0] = Long.MAX_VALUE;
          configure(new DestinationCommand.Edit(HELD, false, null, null));
          harass(world.between(0, 1_000));
          recover();
          assertThat(deliveredTo(HELD)).isEqualTo(200);
          assertThat(status(HELD).counts()).isEqualTo(DestinationCounts.NONE);
          assertThat(log.errors()).isEmpty();
        });
  }

  @Test
  void aPauseThatReachedOnlyItsHomePartitionIsFinishedByTheNextOwner() {
    forSeeds(
        8,
        prepared -> {
          begin(prepared);
          SimulatedNode owner =
              cluster.node(
                  cluster.running().get(0).topology().assignment().owner(partitionOf(HELD)));
          boolean[] stored = {false};
          owner.execute(
              () ->
                  owner
                      .engine()
                      .submit(
                          partitionOf(HELD),
                          new DestinationCommand.Edit(HELD, true, null, null),
                          reply -> {
                            stored[0] = reply instanceof Reply.Rule;
                            owner.process.kill();
                          }));
          world.runUntil("it is stored", 5_000, () -> stored[0]);

          cluster.settle();

          assertThat(describe(HELD)).allMatch(status -> status.rule().paused());
        });
  }

  @Test
  void aRateAndAConcurrencyHoldForTheWholeCluster() {
    forSeeds(
        8,
        prepared -> {
          begin(prepared);
          configure(new DestinationCommand.Edit(HELD, true, null, null));
          store(HELD, 500, 0, 0);
          configure(new DestinationCommand.Edit(HELD, false, null, 20.0));
          long from = world.now();
          world.run(11_000);
          assertThat(callMillis.stream().filter(at -> at < callMillis.get(0) + 2_000).count())
              .as("at first")
              .isLessThanOrEqualTo(44);
          assertThat(callMillis.stream().filter(at -> at >= from + 1_000).count())
              .isBetween(180L, 220L);

          int most = world.between(1, 5);
          configure(new DestinationCommand.Edit(HELD, null, most, null));
          callLengthMillis = 700;
          world.run(1_000);
          mostInFlight = 0;
          world.run(16_000);
          assertThat(mostInFlight).isEqualTo(most);
        });
  }

  private void begin(SimulatedCluster prepared) {
    cluster = prepared;
    world = prepared.world;
    delivered.clear();
    callMillis.clear();
    inFlight = 0;
    callLengthMillis = 20;
    cluster.skewed = false;
    cluster.receiver = this::receive;
    IntStream.range(0, 3).forEach(i -> cluster.add());
    cluster.settle();
    world.run(3_000);
  }

  private void receive(DeliveryGateway.PendingDelivery call) {
    boolean accepted = !call.timerId().startsWith(BROKEN);
    if (accepted) {
      delivered.add(call.timerId());
    }
    callMillis.add(world.now());
    mostInFlight = Math.max(mostInFlight, ++inFlight);
    world.after(
        callLengthMillis,
        () -> {
          inFlight--;
          call.end(accepted ? Outcome.delivered() : Outcome.retry("broken"));
        });
  }

  private long deliveredTo(String destination) {
    return delivered.stream().filter(id -> id.startsWith(destination)).count();
  }

  private void store(String destination, int count, int firstMillis, int everyMillis) {
    long now = SimulatedNode.EPOCH_MILLIS + world.now();
    int[] stored = {0};
    for (int i = 0; i < count; i++) {
      long due = now + firstMillis + (long) i * everyMillis;
      var spec =
          new TimerSpec(
              new TimerSpec.At(due),
              Callback.of("http", "post", destination),
              Payload.none(),
              List.of(),
              new RetryPolicy(2, 500, 1, 500));
      var create =
          new Command.Create(cluster.clients.pending(destination + "/" + i, spec, now, due), false);
      cluster.clients.send(
          world.oneOf(cluster.running()),
          create,
          reply -> stored[0] += reply instanceof Reply.Done ? 1 : 0);
    }
    world.runUntil("all are stored", 10_000, () -> stored[0] == count);
  }

  private void harass(int millis) {
    for (long end = world.now() + millis; world.now() < end; world.run(world.between(0, 700))) {
      SimulatedNode node = world.oneOf(List.copyOf(cluster.nodes()));
      switch (world.between(0, 7)) {
        case 0 -> {
          if (cluster.running().size() == 3) {
            node.process.kill();
          }
        }
        case 1 -> cluster.restartDead();
        case 2, 3 ->
            cluster.streams.loseLeader(
                world.random.nextInt(cluster.settings.partitions()), world.between(100, 2_000));
        case 4, 5 -> {
          node.process.freeze();
          world.after(world.between(100, 1_500), node.process::wake);
        }
        default -> cluster.streams.unreadableBy = world.chance(0.7) ? node.process.identity : "";
      }
    }
  }

  private void recover() {
    cluster.streams.unreadableBy = "";
    Fault.heal(cluster);
    cluster.restartDead();
    cluster.settle();
    // An attempt whose node has died is given up on only after its deadline.
    world.run(10_000);
  }

  /** Does what {@code PATCH /destinations} does, and sends again whatever is refused. */
  private void configure(DestinationCommand.Edit edit) {
    DestinationRule rule = ((Reply.Rule) ask(partitionOf(edit.id()), edit)).rule();
    IntStream.range(0, cluster.settings.partitions())
        .forEach(partition -> ask(partition, new DestinationCommand.Copy(rule)));
  }

  private DestinationStatus status(String destination) {
    return describe(destination).stream().reduce(DestinationStatus::plus).orElseThrow();
  }

  private List<DestinationStatus> describe(String destination) {
    return IntStream.range(0, cluster.settings.partitions())
        .mapToObj(
            partition ->
                (Reply.Destinations)
                    ask(partition, new DestinationCommand.Describe(List.of(destination))))
        .map(reply -> reply.statuses().get(0))
        .toList();
  }

  private int partitionOf(String destination) {
    return Ids.partition(destination, cluster.settings.partitions());
  }

  private Reply ask(int partition, Command command) {
    for (int tries = 0; tries < 20; tries++) {
      List<Reply> replies = new ArrayList<>();
      SimulatedNode node = world.oneOf(cluster.running());
      node.execute(() -> node.engine().submit(partition, command, replies::add));
      world.runUntil("it answers", 15_000, () -> !replies.isEmpty());
      if (!(replies.get(0) instanceof Reply.Unavailable)) {
        return replies.get(0);
      }
      cluster.streams.unreadableBy = "";
      world.run(500);
    }
    throw new AssertionError(command + " was never taken: " + cluster.describe());
  }
}
