package dev.belfry.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.promise.Promises;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Runs a scenario once for each of many seeds. {@code -Dseeds=N} sets how many, {@code
 * -DfirstSeed=S} where they begin, and {@code -Dseed=S} replays one and prints every event.
 */
abstract class SeededRuns {
  static final Long REPLAY = Long.getLong("seed");

  @RegisterExtension final CapturedLog log = new CapturedLog();

  Promises finishCleanly(SimulatedCluster cluster) {
    Promises promises = cluster.finish();
    promises.assertKept();
    assertThat(promises.acknowledged()).isPositive();
    assertThat(cluster.idle()).as(cluster::describe).isTrue();
    assertThat(log.errors()).isEmpty();
    return promises;
  }

  void forSeeds(int usual, Consumer<SimulatedCluster> scenario) {
    long firstSeed = Long.getLong("firstSeed", 0);
    long[] seeds =
        REPLAY == null
            ? LongStream.range(firstSeed, firstSeed + Integer.getInteger("seeds", usual)).toArray()
            : new long[] {REPLAY};
    List<Long> failed = new ArrayList<>();
    Throwable first = null;
    for (long seed : seeds) {
      log.drain();
      try {
        scenario.accept(new SimulatedCluster(seed, REPLAY != null));
      } catch (AssertionError | RuntimeException e) {
        System.out.println(
            "seed " + seed + ": " + e.toString().strip().lines().findFirst().orElseThrow());
        failed.add(seed);
        first = first == null ? e : first;
      }
    }
    if (first != null) {
      throw new AssertionError("seeds " + failed + " failed; replay one with -Dseed=S", first);
    }
  }
}
