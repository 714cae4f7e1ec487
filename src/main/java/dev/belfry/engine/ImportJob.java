package dev.belfry.engine;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.Feature;
import dev.belfry.timer.Footprint;
import dev.belfry.timer.Ids;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Feeds a source's timers to their partitions, a run at a time. It first asks each partition how
 * many it already has, so an import that was interrupted goes on from there.
 */
final class ImportJob {
  private static final Logger LOG = LoggerFactory.getLogger(ImportJob.class);
  private static final int RUN_TIMERS = 1_024;
  private static final int RUN_BYTES = 512 << 10;

  private final String source;
  private final boolean related;
  private final Iterator<Timer> timers;
  private final CommandSender sender;
  private final Function<Feature, @Nullable String> formatRefusal;
  private Map<Integer, Command.Merge> unsent = Map.of();
  private boolean warned;
  private final long[] read;
  private final long[] marks;
  private final CompletableFuture<Long> result = new CompletableFuture<>();
  private int unanswered;
  private long taken;

  /** Sends a command that waits as long as it must. */
  @FunctionalInterface
  interface CommandSender {
    void send(int partition, Command command, Consumer<Reply> then);
  }

  ImportJob(
      String source,
      boolean related,
      Iterator<Timer> timers,
      int partitions,
      CommandSender sender,
      Function<Feature, @Nullable String> formatRefusal) {
    this.source = source;
    this.related = related;
    this.timers = timers;
    this.sender = sender;
    this.formatRefusal = formatRefusal;
    this.read = new long[partitions];
    this.marks = new long[partitions];
    for (int partition = 0; partition < partitions; partition++) {
      send(partition, new Command.Merge(source, 0, related, List.of()));
    }
  }

  /** Gives how many timers were sent, or the failure to read them. */
  CompletableFuture<Long> result() {
    return result;
  }

  /**
   * Sends the next run once the last has been taken. Returns the delay until there is more to do.
   */
  long pump() {
    if (unanswered > 0 || result.isDone()) {
      return Clocks.NEVER;
    }
    try {
      if (!unsent.isEmpty() || timers.hasNext()) {
        return sendNextRun();
      }
      result.complete(taken);
    } catch (RuntimeException e) {
      result.completeExceptionally(e);
    }
    return Clocks.NEVER;
  }

  /** Timers that need a newer format wait until the cluster has it. */
  private long sendNextRun() {
    unsent = unsent.isEmpty() ? nextRun() : unsent;
    String refusal =
        formatRefusal.apply(
            unsent.values().stream().map(Command::needs).reduce(Feature.BASE, Feature::and));
    if (refusal != null) {
      if (!warned) {
        warned = true;
        LOG.warn("This node's own timers cannot be merged in yet: {}", refusal);
      }
      return Clocks.NEVER;
    }
    unsent.forEach(this::send);
    unsent = Map.of();
    return 0;
  }

  private Map<Integer, Command.Merge> nextRun() {
    Map<Integer, Command.Merge> runs = new TreeMap<>();
    int bytes = 0;
    for (int count = 0; count < RUN_TIMERS && bytes < RUN_BYTES && timers.hasNext(); count++) {
      Timer timer = timers.next();
      int partition = Ids.partition(timer.id(), read.length);
      long index = read[partition]++;
      if (index >= marks[partition]) {
        runs.computeIfAbsent(
                partition, p -> new Command.Merge(source, index, related, new ArrayList<>()))
            .timers()
            .add(timer);
        bytes += Footprint.of(timer);
        taken++;
      }
    }
    return runs;
  }

  private void send(int partition, Command.Merge run) {
    unanswered++;
    sender.send(
        partition,
        run,
        reply -> {
          unanswered--;
          long mark = ((Reply.Count) reply).count();
          marks[partition] = mark;
          if (mark < run.first()) {
            result.completeExceptionally(
                new IllegalStateException("partition " + partition + " lost part of " + source));
          } else if (mark < run.first() + run.timers().size()) {
            send(partition, run);
          }
        });
  }
}
