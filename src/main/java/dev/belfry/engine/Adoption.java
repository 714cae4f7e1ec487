package dev.belfry.engine;

import dev.belfry.timer.Command;
import dev.belfry.timer.Ids;
import dev.belfry.timer.Reply;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * Feeds a source's timers to their partitions, a run at a time. It first asks each partition how
 * many it already has, so an adoption that was interrupted goes on from there.
 */
final class Adoption {
  private static final int RUN_TIMERS = 1_024;
  private static final int RUN_BYTES = 192 << 10;

  private final String source;
  private final boolean related;
  private final Iterator<Timer> timers;
  private final Sender sender;
  private final long[] read;
  private final long[] marks;
  private final CompletableFuture<Long> result = new CompletableFuture<>();
  private int unanswered;
  private long taken;

  /** Sends a command that waits as long as it must. */
  @FunctionalInterface
  interface Sender {
    void send(int partition, Command command, Consumer<Reply> then);
  }

  Adoption(String source, boolean related, Iterator<Timer> timers, int partitions, Sender sender) {
    this.source = source;
    this.related = related;
    this.timers = timers;
    this.sender = sender;
    this.read = new long[partitions];
    this.marks = new long[partitions];
    for (int partition = 0; partition < partitions; partition++) {
      send(partition, new Command.Adopt(source, 0, related, List.of()));
    }
  }

  /** Gives how many timers were sent, or the failure to read them. */
  CompletableFuture<Long> result() {
    return result;
  }

  /**
   * Sends the next run once the last has been taken. Returns whether to be called again at once.
   */
  boolean pump() {
    if (unanswered > 0 || result.isDone()) {
      return false;
    }
    try {
      if (timers.hasNext()) {
        nextRun().forEach(this::send);
        return true;
      }
      result.complete(taken);
    } catch (RuntimeException e) {
      result.completeExceptionally(e);
    }
    return false;
  }

  private Map<Integer, Command.Adopt> nextRun() {
    Map<Integer, Command.Adopt> runs = new TreeMap<>();
    int bytes = 0;
    for (int count = 0; count < RUN_TIMERS && bytes < RUN_BYTES && timers.hasNext(); count++) {
      Timer timer = timers.next();
      int partition = Ids.partition(timer.id(), read.length);
      long index = read[partition]++;
      if (index >= marks[partition]) {
        runs.computeIfAbsent(
                partition, p -> new Command.Adopt(source, index, related, new ArrayList<>()))
            .timers()
            .add(timer);
        bytes += TimerCodec.weight(timer);
        taken++;
      }
    }
    return runs;
  }

  private void send(int partition, Command.Adopt run) {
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
