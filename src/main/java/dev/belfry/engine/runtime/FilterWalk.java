package dev.belfry.engine.runtime;

import dev.belfry.timer.IndexKey;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.FilterCommand;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerFilter;
import dev.belfry.timer.command.UnavailableException;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Changes or counts all the timers that match a filter, one slice of one partition at a time, on
 * the caller's context. Each change checks the filter again and takes its timer out of it, so a
 * walk that was cut off is finished by starting another.
 */
final class FilterWalk {
  private static final int SLICE = 256;

  /** What to reserve: each key of a slice becomes a command. */
  static final long BYTES = 2L * SLICE * PageRead.KEY_BYTES;

  private final TimerThreadHandoff bridge;
  private final int partitions;
  private final TimerFilter filter;
  private final @Nullable Function<String, Command> change;
  private final String verb;

  /** One promise for all slices: a chain of thousands of futures would overflow the stack. */
  private final Promise<Long> done = Promise.promise();

  private long count;

  /** Takes what makes the command for an id, or null only to count. */
  FilterWalk(
      TimerThreadHandoff bridge,
      int partitions,
      TimerFilter filter,
      @Nullable Function<String, Command> change,
      String verb) {
    this.bridge = bridge;
    this.partitions = partitions;
    this.filter = filter;
    this.change = change;
    this.verb = verb;
  }

  Future<Long> start(int passes) {
    slice(passes * partitions, filter.start());
    return done.future();
  }

  private void slice(int partitionsLeft, IndexKey after) {
    int partition = partitionsLeft % partitions;
    ScatterGather.search(bridge, partition, new FilterCommand.Search(filter, after, SLICE))
        .compose(matches -> apply(partition, matches.keys()).map(matches))
        .onSuccess(
            matches -> {
              if (matches.next() != null) {
                slice(partitionsLeft, matches.next());
              } else if (partitionsLeft > 1) {
                slice(partitionsLeft - 1, filter.start());
              } else {
                done.complete(count);
              }
            })
        .onFailure(
            e ->
                done.fail(
                    new UnavailableException(
                        e.getMessage()
                            + "; at least "
                            + count
                            + " timers were "
                            + verb
                            + " before that")));
  }

  private Future<Long> apply(int partition, List<IndexKey> keys) {
    Function<String, Command> command = change;
    if (command == null) {
      count += keys.size();
      return Future.succeededFuture(count);
    }
    return ScatterGather.all(
            keys.stream().map(key -> bridge.send(partition, command.apply(key.id()))).toList())
        .map(
            replies ->
                count +=
                    replies.stream()
                        .filter(
                            reply ->
                                reply instanceof Reply.Cancelled || reply instanceof Reply.Done)
                        .count());
  }
}
