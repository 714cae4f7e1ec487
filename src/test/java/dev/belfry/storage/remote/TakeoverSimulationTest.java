package dev.belfry.storage.remote;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.spi.Storage;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.MemoryStorage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

/**
 * Nodes write, take checkpoints and take over from each other while the database fails. Between any
 * two steps of the database another node may act, so each is frozen at every point of its work.
 */
class TakeoverSimulationTest {
  private static final int SEEDS = 400;
  private static final int STEPS = 150;

  @Test
  void everySuccessorHasEveryAcknowledgedBatchAndNoHalf() {
    long checkpoints = 0;
    long fenced = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
      var run = new Run(seed);
      try {
        run.play();
      } catch (IOException | RuntimeException | AssertionError e) {
        throw new AssertionError("seed " + seed + " failed", e);
      }
      checkpoints += run.actors.stream().mapToLong(actor -> actor.node.checkpoints()).sum();
      fenced += run.actors.stream().filter(actor -> actor.node.storage.isFenced()).count();
    }
    assertThat(checkpoints).as("checkpoints finished").isGreaterThan(SEEDS);
    assertThat(fenced).as("nodes that found themselves fenced").isGreaterThan(SEEDS);
  }

  /** A node, and the states that its successor may rightly find. */
  private static final class Actor {
    SteppedNode node;
    boolean writing;
    boolean maintaining;
    Storage.Batch failed;

    /** The last acknowledged state, and then that of a batch whose outcome is unknown. */
    final List<Map<String, String>> states = new ArrayList<>();

    /** What successors found. Each must hold all that this node ever acknowledges. */
    final List<Map<String, String>> foundBySuccessors = new ArrayList<>();
  }

  private static final class Run {
    final Random random;
    final FakeDatabase database;
    final List<Actor> actors = new ArrayList<>();
    int batches;
    int depth;

    Run(long seed) {
      random = new Random(seed * 0x9e3779b97f4a7c15L);
      database = new FakeDatabase(random.nextLong());
    }

    void play() throws IOException {
      start();
      database.failureRate = random.nextInt(4) * 0.02;
      database.betweenSteps = () -> actWithOdds(12);
      for (int step = 0; step < STEPS; step++) {
        act();
      }
      database.betweenSteps = () -> {};
      database.failureRate = 0;
      depth = Integer.MAX_VALUE;
      start();
      database.landLateWrites();
      start();
      latest().node.maintain();
      start();
    }

    void actWithOdds(int oneIn) {
      if (depth < 3 && random.nextInt(oneIn) == 0) {
        act();
      }
    }

    void act() {
      depth++;
      int older = random.nextInt(5) == 0 ? random.nextInt(Math.min(3, actors.size())) : 0;
      Actor actor = actors.get(actors.size() - 1 - older);
      try {
        int choice = random.nextInt(100);
        if (choice < 4) {
          start();
        } else if (choice < 20) {
          maintain(actor);
        } else if (choice < 24) {
          actor.node.probe();
        } else {
          write(actor);
        }
      } catch (IOException e) {
        assertThat(e).hasMessageNotContaining("damaged");
      } finally {
        depth--;
      }
    }

    /** A start that completes has fenced all that completed before it. */
    void start() throws IOException {
      var actor = new Actor();
      actor.node = new SteppedNode(database, () -> actWithOdds(2));
      Map<String, String> found = actor.node.contents();
      if (!actors.isEmpty()) {
        assertThat(found).isIn(latest().states);
        latest().foundBySuccessors.add(found);
      }
      actor.states.add(found);
      actors.add(actor);
    }

    void maintain(Actor actor) throws IOException {
      // The writer's lock would make it wait, and here both are one thread.
      if (!actor.maintaining && !actor.writing) {
        actor.maintaining = true;
        try {
          actor.node.maintain();
        } finally {
          actor.maintaining = false;
        }
      }
    }

    void write(Actor actor) throws IOException {
      if (actor.writing || (actor.maintaining && actor.failed != null)) {
        return;
      }
      actor.writing = true;
      try {
        if (actor.failed == null) {
          actor.failed = randomBatch(++batches);
          actor.states.add(applied(actor.states.get(0), actor.failed));
        }
        actor.node.storage.write(actor.failed, true);
        actor.failed = null;
        actor.states.remove(0);
        assertThat(actor.node.contents()).isEqualTo(actor.states.get(0));
        assertThat(actor.foundBySuccessors).allMatch(actor.states.get(0)::equals);
      } finally {
        actor.writing = false;
      }
    }

    Actor latest() {
      return actors.get(actors.size() - 1);
    }

    Storage.Batch randomBatch(int number) {
      var changes = new ChangeList();
      for (int i = random.nextInt(12); i > 0; i--) {
        byte[] key = {(byte) ('a' + random.nextInt(20))};
        switch (random.nextInt(10)) {
          case 0 -> changes.deleteRange(key, new byte[] {(byte) (key[0] + 3)});
          case 1, 2 -> changes.delete(key);
          default -> changes.put(key, ("value of batch " + number).getBytes(UTF_8));
        }
      }
      changes.put(new byte[] {'#'}, Integer.toString(number).getBytes(UTF_8));
      return changes::replay;
    }

    static Map<String, String> applied(Map<String, String> state, Storage.Batch batch)
        throws IOException {
      var model = new MemoryStorage();
      for (Map.Entry<String, String> entry : state.entrySet()) {
        model.write(
            to -> to.put(entry.getKey().getBytes(UTF_8), entry.getValue().getBytes(UTF_8)), true);
      }
      model.write(batch, true);
      return SteppedNode.contents(model);
    }
  }
}
