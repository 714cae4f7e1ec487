package dev.belfry.engine;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.Feature;
import dev.belfry.engine.partition.StoredTimerIterator;
import dev.belfry.logging.Loggers;
import dev.belfry.replication.Position;
import dev.belfry.replication.ReplicaCatalog;
import dev.belfry.replication.StoredReplica;
import dev.belfry.timer.Timer;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * The imports under way: those that were asked for, and the merging of this node's own replicas
 * that no log came from. Timer thread only.
 */
final class Imports {
  private static final Logger LOG = Loggers.of(Imports.class);

  private final ReplicaCatalog catalog;
  private final int partitions;
  private final ImportJob.CommandSender sender;
  private final Function<Feature, @Nullable String> formatRefusal;
  private final List<ImportJob> jobs = new ArrayList<>();
  private boolean merging;

  Imports(
      ReplicaCatalog catalog,
      int partitions,
      ImportJob.CommandSender sender,
      Function<Feature, @Nullable String> formatRefusal) {
    this.catalog = catalog;
    this.partitions = partitions;
    this.sender = sender;
    this.formatRefusal = formatRefusal;
  }

  CompletableFuture<Long> start(String source, boolean related, Iterator<Timer> timers) {
    var job = new ImportJob(source, related, timers, partitions, sender, formatRefusal);
    jobs.add(job);
    return job.result();
  }

  /** Does what is due, and returns the delay until there is more. */
  long pump() {
    long wait = Clocks.NEVER;
    for (ImportJob job : jobs) {
      wait = Math.min(wait, job.pump());
    }
    return wait;
  }

  /** Forgets the imports that have ended, and starts the next merge. */
  void tick() {
    jobs.removeIf(job -> job.result().isDone());
    StoredReplica unmerged = catalog.unmerged();
    if (unmerged != null && !merging && catalog.readyToMerge()) {
      merge(unmerged);
    }
  }

  /** Merges in a copy that the log did not come from, and only then deletes it. */
  @SuppressWarnings("FutureReturnValueIgnored") // Both endings are handled here.
  private void merge(StoredReplica unmerged) {
    merging = true;
    Position at = unmerged.metadata().position();
    Predicate<byte[]> news = catalog.writtenSinceFork(unmerged);
    start(
            (news == null ? "copy " : "tail ") + at.claimId() + " " + at.sequence(),
            unmerged.isDiverged(),
            new StoredTimerIterator(unmerged.region(), news == null ? key -> true : news))
        .whenComplete(
            (count, failure) -> {
              if (failure != null) {
                LOG.error(
                    "This node's own copy of partition {} is kept, but cannot be merged in before a restart",
                    unmerged.partition(),
                    failure);
                return;
              }
              if (count > 0) {
                LOG.info(
                    "Merged {} timers of this node's own into partition {}",
                    count,
                    unmerged.partition());
              }
              catalog.remove(unmerged);
              merging = false;
            });
  }
}
