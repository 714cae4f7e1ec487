package dev.belfry.engine.runtime;

import dev.belfry.capacity.Budget;
import dev.belfry.timer.Ids;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.FilterCommand;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerFilter;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.command.UnavailableException;
import io.vertx.core.Future;
import io.vertx.core.internal.VertxInternal;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * The requests that cover every partition. They go as ordinary small commands, a slice at a time,
 * so firing never waits long behind one, and any partition that does not answer fails the whole.
 */
final class ScatterGather {
  private static final int PAGE_BYTES = 4 << 20;

  /** How often a listing goes on by itself after a page with nothing on it. */
  private static final int EMPTY_PAGES = 16;

  private static final Set<State> CANCELLABLE = EnumSet.of(State.PENDING, State.FIRING, State.DEAD);

  private final TimerThreadHandoff bridge;
  private final int partitions;
  private final ListingQueue queue;
  private final long pageBytes;

  ScatterGather(VertxInternal vertx, TimerThreadHandoff bridge, int partitions, Budget budget) {
    this.bridge = bridge;
    this.partitions = partitions;
    this.queue = new ListingQueue(vertx, budget);
    // A page is held three times over while it is written as JSON.
    this.pageBytes = Math.min(PAGE_BYTES, budget.limit() / 4);
  }

  Future<Timers.Page> list(TimerFilter filter, IndexKey after, int limit) {
    return list(filter, after, limit, EMPTY_PAGES);
  }

  private Future<Timers.Page> list(TimerFilter filter, IndexKey after, int limit, int tries) {
    var search = new FilterCommand.Search(filter, after, limit + 1);
    return queue
        .run(
            PageRead.scanBytes(search, partitions),
            room -> new PageRead(bridge, partitions, search, pageBytes, room).start())
        .compose(
            page ->
                page.timers().isEmpty() && page.next() != null && tries > 1
                    ? list(filter, page.next(), limit, tries - 1)
                    : Future.succeededFuture(page));
  }

  Future<Long> cancelAll(TimerFilter given, boolean dryRun) {
    if (given.tag().isEmpty() && given.destination().isEmpty()) {
      return Future.failedFuture(
          new IllegalArgumentException(
              "a filter is required: DELETE /timers?tag=<tag> or ?destination=<destination>"));
    }
    TimerFilter filter = given.narrowed(CANCELLABLE, Long.MAX_VALUE);
    boolean byTagAlone = filter.isPlain() && filter.states().equals(CANCELLABLE);
    Function<String, Command> cancel =
        id ->
            byTagAlone
                ? new Command.Cancel(id, filter.tag())
                : new FilterCommand.CancelMatch(id, filter);
    // A second pass finds the timers that moved behind the first one's cursor.
    return dryRun
        ? count(filter)
        : run(new FilterWalk(bridge, partitions, filter, cancel, "cancelled"), 2);
  }

  Future<Long> fireAll(TimerFilter given, boolean dryRun, long nowMillis) {
    boolean retrying = Boolean.TRUE.equals(given.retrying());
    if (!retrying && !given.states().equals(Set.of(State.DEAD))) {
      return Future.failedFuture(
          new IllegalArgumentException(
              "state=dead or retrying=true is required, so that no timer is fired before its time by mistake"));
    }
    TimerFilter filter =
        retrying
            ? given.narrowed(Set.of(State.PENDING), Long.MAX_VALUE)
            : given.narrowed(Set.of(State.DEAD), nowMillis);
    return dryRun
        ? count(filter)
        : run(
            new FilterWalk(
                bridge,
                partitions,
                filter,
                id -> new FilterCommand.FireMatch(id, filter, nowMillis),
                "fired"),
            1);
  }

  Future<Timers.DestinationPage> destinations(Timers.DestinationQuery query) {
    return queue.run(
        DestinationRead.BYTES, room -> new DestinationRead(bridge, partitions, query).start());
  }

  Future<DestinationRule> configure(DestinationCommand.Edit edit) {
    return all(List.of(bridge.send(Ids.partition(edit.id(), partitions), edit)))
        .compose(
            replies -> {
              if (replies.get(0) instanceof Reply.Rejected rejected) {
                throw new IllegalArgumentException(rejected.reason());
              }
              DestinationRule rule = ((Reply.Rule) replies.get(0)).rule();
              var copy = new DestinationCommand.Copy(rule);
              return all(IntStream.range(0, partitions)
                      .mapToObj(id -> bridge.send(id, copy))
                      .toList())
                  .map(rule);
            });
  }

  private Future<Long> count(TimerFilter filter) {
    return run(new FilterWalk(bridge, partitions, filter, null, "counted"), 1);
  }

  private Future<Long> run(FilterWalk walk, int passes) {
    return queue.run(FilterWalk.BYTES, room -> walk.start(passes));
  }

  /**
   * Sends a search as format 1 has it if that can say the same, and gives its reply in either case.
   */
  static Future<Reply.Matches> search(
      TimerThreadHandoff bridge, int partition, FilterCommand.Search search) {
    TimerFilter filter = search.filter();
    Command command =
        filter.isPlain()
            ? new Command.Scan(filter.states(), filter.tag(), search.after(), search.limit())
            : search;
    return all(List.of(bridge.send(partition, command)))
        .map(
            replies -> {
              if (replies.get(0) instanceof Reply.IndexKeys scanned) {
                List<IndexKey> keys = scanned.keys();
                return new Reply.Matches(
                    keys, keys.size() < search.limit() ? null : keys.get(keys.size() - 1));
              }
              return (Reply.Matches) replies.get(0);
            });
  }

  static Future<List<Reply>> all(List<Future<Reply>> futures) {
    return Future.all(futures)
        .map(
            joined -> {
              List<Reply> replies = joined.list();
              for (Reply reply : replies) {
                if (reply instanceof Reply.Unavailable unavailable && !unavailable.isSetAside()) {
                  throw new UnavailableException(unavailable.reason());
                }
              }
              return replies;
            });
  }
}
