package dev.belfry.storage.remote;

import static dev.belfry.storage.remote.BackendScenarios.DAY_MILLIS;
import static dev.belfry.storage.remote.BackendScenarios.PATIENCE;
import static dev.belfry.storage.remote.TimerCalls.createBulk;
import static dev.belfry.storage.remote.TimerCalls.ids;
import static dev.belfry.storage.remote.TimerCalls.inBackground;
import static dev.belfry.storage.remote.TimerCalls.timer;

import dev.belfry.testing.BelfryProcess;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.awaitility.Awaitility;

/** Kills a node at a moment when the database holds half of something. */
final class MidWriteKill {
  private MidWriteKill() {}

  /**
   * Loads the node with large timers and replaces most by small ones, which makes long batches and
   * checkpoints. Kills it while it is stopped at a moment when the database shows the condition.
   */
  static void killWhen(
      BelfryProcess node,
      Callable<Boolean> condition,
      Set<String> kept,
      String prefix,
      String uri) {
    String small = timer(DAY_MILLIS, uri, 0).encode();
    CompletableFuture<Void> load =
        inBackground(
            () -> {
              try {
                for (int round = 0; node.isAlive(); round++) {
                  List<String> ids = ids(prefix + round, 20);
                  if (createBulk(node, ids, DAY_MILLIS, uri, 40_000)) {
                    kept.addAll(ids.subList(0, 3));
                    ids.subList(3, ids.size())
                        .forEach(id -> node.send("PUT", "/timer/" + id, small));
                  }
                }
              } catch (UncheckedIOException killed) {
                // The load ends with the node.
              }
            });
    int before = kept.size();
    Awaitility.await()
        .atMost(PATIENCE)
        .pollInterval(Duration.ofMillis(5))
        .until(
            () -> {
              if (kept.size() == before || !condition.call()) {
                return false;
              }
              node.signal("STOP");
              boolean caught = condition.call();
              if (!caught) {
                node.signal("CONT");
              }
              return caught;
            });
    node.kill();
    load.join();
  }

  static boolean isInMidBatch(Database database) throws IOException {
    long tail = Manifest.decode(database.head().manifest()).nextId() - 1;
    var unfinished = new AtomicBoolean();
    database.read(
        tail,
        0,
        (index, record) -> {
          unfinished.set(!Records.endsBatch(record));
          return true;
        });
    return unfinished.get();
  }

  /** A checkpoint has the id below the newest log's, and is listed only once it is whole. */
  static boolean isInMidCheckpoint(Database database) throws IOException {
    Manifest manifest = Manifest.decode(database.head().manifest());
    long checkpoint = manifest.nextId() - 2;
    var begun = new AtomicBoolean();
    if (manifest.segments().stream().filter(Manifest.Segment::isOpen).count() > 1) {
      database.read(checkpoint, 0, (index, record) -> begun.getAndSet(true));
    }
    return begun.get();
  }
}
