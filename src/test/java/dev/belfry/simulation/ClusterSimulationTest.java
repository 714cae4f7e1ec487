package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.read.ListAppender;
import dev.belfry.promise.Promises;
import dev.belfry.promise.Violation;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/**
 * Runs the real membership, assignment, engine, partition and log classes through seeded faults,
 * and holds what their clients saw against the promises. {@code -Dseeds=N} runs more seeds, and
 * {@code -Dseed=S} replays one and prints every event.
 */
class ClusterSimulationTest {
  private static final Long REPLAY = Long.getLong("seed");

  private final Logger belfryLog = (Logger) LoggerFactory.getLogger("dev.belfry");
  private final ListAppender<ILoggingEvent> logged = new ListAppender<>();

  @BeforeEach
  void captureTheLog() {
    logged.start();
    belfryLog.addAppender(logged);
    belfryLog.setAdditive(REPLAY != null);
  }

  @AfterEach
  void releaseTheLog() {
    belfryLog.detachAppender(logged);
    belfryLog.setAdditive(true);
  }

  @Test
  void thePromisesHoldThroughAnyMixOfFaults() {
    int[] trimsAndTakeovers = new int[2];
    forSeeds(
        300,
        fleet -> {
          suffer(fleet);
          finishCleanly(fleet);
          trimsAndTakeovers[0] += fleet.streams.trims;
          trimsAndTakeovers[1] += fleet.takeovers;
        });
    if (REPLAY == null) {
      assertThat(trimsAndTakeovers).doesNotContain(0);
    }
  }

  @Test
  void growingRollingAndShrinkingRepeatNoCallAndRefuseNoRequest() {
    forSeeds(
        50,
        fleet -> {
          begin(fleet, 1);
          for (int size = fleet.world.between(2, 5); fleet.servers().size() < size; ) {
            fleet.add();
            fleet.world.run(fleet.world.between(0, 3_000));
          }
          fleet.settle();
          for (Server server : fleet.running()) {
            stop(fleet, server);
            fleet.restartDead();
            fleet.world.runUntil("it is ready", 60_000, () -> ready(fleet, server));
          }
          fleet.running().stream().skip(1).forEach(server -> stop(fleet, server));
          finishCleanly(fleet);
          assertThat(fleet.clients.refusals).isEmpty();
        });
  }

  @Test
  void aFenceThatIsSwitchedOffBreaksThePromises() {
    assertThat(
            LongStream.range(0, 50)
                .boxed()
                .filter(seed -> !withWokenOwner(seed, false).isEmpty())
                .findAny())
        .isPresent()
        .hasValueSatisfying(seed -> assertThat(withWokenOwner(seed, true)).isEmpty());
  }

  @Test
  void aSeedReplaysExactly() {
    List<String> runs = new ArrayList<>();
    for (int run = 0; run < 2; run++) {
      Fleet fleet = new Fleet(7, false);
      suffer(fleet);
      runs.add(fleet.finish() + " " + fleet.world.random.nextLong());
    }
    assertThat(runs.get(1)).isEqualTo(runs.get(0));
  }

  /** Returns the violations, other than losses, after an owner was frozen past its takeover. */
  private static List<?> withWokenOwner(long seed, boolean fenced) {
    Fleet fleet = new Fleet(seed, false);
    begin(fleet, 3);
    fleet.streams.fenced = fenced;
    Server owner = fleet.server(fleet.server("n0").layout().assignment().owner(0));
    owner.machine.freeze();
    fleet.world.run(12_000);
    owner.machine.wake();
    fleet.clients.history.fault(0, Long.MAX_VALUE);
    fleet.world.run(5_000);
    return Promises.check(fleet.clients.history).violations().stream()
        .filter(violation -> violation.kind() != Violation.Kind.LOST)
        .toList();
  }

  private static void begin(Fleet fleet, int nodes) {
    for (int i = 0; i < nodes; i++) {
      fleet.add();
    }
    fleet.settle();
    fleet.clients.start();
    fleet.world.run(fleet.world.between(1_000, 5_000));
  }

  private static void suffer(Fleet fleet) {
    World world = fleet.world;
    begin(fleet, world.between(1, 4));
    for (int episode = 0; episode < 2; episode++) {
      long startMillis = world.now();
      if (world.chance(0.1)) {
        world.oneOf(Fault.SOLITARY).strike(fleet);
        world.run(25_000);
      } else {
        strikeRepeatedly(fleet);
      }
      Fault.heal(fleet);
      fleet.trace("healed");
      world.runUntil(
          "stops end",
          60_000,
          () -> fleet.servers().stream().noneMatch(s -> s.stopping && s.machine.alive()));
      fleet.restartDead();
      fleet.settle();
      long slackMillis = Clients.SLOWEST_CALL_MILLIS + Fleet.MAX_SKEW_MILLIS + 1_000;
      fleet.clients.history.fault(
          Server.EPOCH_MILLIS + startMillis - slackMillis,
          Server.EPOCH_MILLIS + world.now() + Fleet.MAX_SKEW_MILLIS);
    }
  }

  private static void strikeRepeatedly(Fleet fleet) {
    World world = fleet.world;
    boolean disks = world.chance(0.6);
    List<Fault> faults = new ArrayList<>(List.of(Fault.values()));
    faults.removeAll(Fault.SOLITARY);
    faults.removeAll(disks ? Fault.HARM_STREAMS : Fault.HARM_DISKS);
    faults.addAll(disks ? Fault.HARM_DISKS : Fault.HARM_STREAMS);
    faults.addAll(List.of(Fault.RESTART, Fault.RESTART, Fault.HEAL, Fault.FREEZE));
    for (int left = world.between(1, 7); left > 0; left--) {
      world.oneOf(faults).strike(fleet);
      world.run(world.between(0, world.chance(0.4) ? 300 : 7_000));
    }
  }

  private static void stop(Fleet fleet, Server server) {
    fleet.trace("stop " + server.machine.identity);
    server.stop();
    fleet.world.runUntil("it has stopped", 10_000, () -> !server.machine.alive());
  }

  private static boolean ready(Fleet fleet, Server former) {
    Server server = fleet.server(former.machine.identity);
    return server.running() && server.engine().overview().notReady() == null;
  }

  private void finishCleanly(Fleet fleet) {
    Promises promises = fleet.finish();
    promises.assertKept();
    assertThat(promises.acknowledged()).isPositive();
    assertThat(fleet.idle()).as(fleet::describe).isTrue();
    assertThat(logged.list)
        .filteredOn(event -> event.getLevel() == Level.ERROR)
        .map(event -> event + ThrowableProxyUtil.asString(event.getThrowableProxy()))
        .isEmpty();
  }

  private void forSeeds(int usual, Consumer<Fleet> scenario) {
    long[] seeds =
        REPLAY == null
            ? LongStream.range(0, Integer.getInteger("seeds", usual)).toArray()
            : new long[] {REPLAY};
    List<Long> failed = new ArrayList<>();
    Throwable first = null;
    for (long seed : seeds) {
      logged.list.clear();
      try {
        scenario.accept(new Fleet(seed, REPLAY != null));
      } catch (AssertionError | RuntimeException e) {
        System.out.println("seed " + seed + ": " + e.toString().lines().findFirst().orElseThrow());
        failed.add(seed);
        first = first == null ? e : first;
      }
    }
    if (first != null) {
      throw new AssertionError("seeds " + failed + " failed; replay one with -Dseed=S", first);
    }
  }
}
