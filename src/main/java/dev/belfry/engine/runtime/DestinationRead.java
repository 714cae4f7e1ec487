package dev.belfry.engine.runtime;

import com.google.common.collect.Lists;
import dev.belfry.engine.partition.DestinationHandler;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.DestinationStatus;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import io.vertx.core.Future;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads one page of destinations, on the caller's context, at a cost that does not depend on how
 * many there are.
 *
 * <p>Each partition ranks its own share of the timers. The next {@value #GROUP} destinations by
 * their worst partition make a group, whose counts are then added up and sorted. So the order is
 * exact within a group, and from one group to the next as good as the timers are evenly spread.
 */
final class DestinationRead {
  private static final int GROUP = 128;
  private static final int PARTITIONS_AT_ONCE = 8;
  private static final int EMPTY_GROUPS = 16;

  /** What to reserve: the replies being read, and their sum. */
  static final long BYTES = (PARTITIONS_AT_ONCE + 1L) * GROUP * PageRead.KEY_BYTES;

  private final TimerThreadHandoff bridge;
  private final int partitions;
  private final Timers.DestinationQuery query;
  private final Map<String, DestinationStatus> totals = new HashMap<>();
  private final SortedSet<IndexKey> ranks = new TreeSet<>();

  /** The group's last rank, or null if no group follows. */
  private @Nullable IndexKey end;

  /** Those that a higher rank in another partition has put in an earlier group. */
  private final Set<String> given = new HashSet<>();

  private boolean partial;

  DestinationRead(TimerThreadHandoff bridge, int partitions, Timers.DestinationQuery query) {
    this.bridge = bridge;
    this.partitions = partitions;
    this.query = query;
  }

  Future<Timers.DestinationPage> start() {
    if (!query.destination().isEmpty()) {
      return describe(List.of(query.destination()), IndexKey.START)
          .map(done -> new Timers.DestinationPage(List.copyOf(totals.values()), null, partial));
    }
    return read(query.after(), EMPTY_GROUPS);
  }

  private Future<Timers.DestinationPage> read(Timers.DestinationCursor after, int tries) {
    ranks.clear();
    totals.clear();
    given.clear();
    end = null;
    return askAll(
            new DestinationCommand.Rank(after.group(), GROUP, query.configured()),
            reply -> merge(((Reply.IndexKeys) reply).keys()))
        .compose(
            done -> describe(ranks.stream().map(IndexKey::id).distinct().toList(), after.group()))
        .map(done -> page(after))
        .compose(
            page ->
                page.destinations().isEmpty() && page.next() != null && tries > 1
                    ? read(page.next(), tries - 1)
                    : Future.succeededFuture(page));
  }

  /** Keeps the ranks up to where the group is full, or where some partition's reply stopped. */
  private void merge(List<IndexKey> keys) {
    ranks.addAll(keys);
    if (keys.size() == GROUP) {
      endAt(keys.get(GROUP - 1));
    }
    Set<String> names = new HashSet<>();
    for (IndexKey rank : ranks) {
      if (names.add(rank.id()) && names.size() == GROUP) {
        endAt(rank);
      }
    }
    IndexKey last = end;
    ranks.removeIf(rank -> last != null && rank.compareTo(last) > 0);
  }

  private void endAt(IndexKey rank) {
    end = end == null ? rank : IndexKey.min(end, rank);
  }

  private Future<Void> describe(List<String> names, IndexKey after) {
    return askAll(
        new DestinationCommand.Describe(names),
        reply -> {
          var described = (Reply.Destinations) reply;
          partial |= described.partial();
          for (DestinationStatus status : described.statuses()) {
            totals.merge(status.destination(), status, DestinationStatus::plus);
            if (!query.configured()
                && status.counts().trouble() > 0
                && DestinationHandler.rankOf(status).compareTo(after) <= 0) {
              given.add(status.destination());
            }
          }
        });
  }

  private Timers.DestinationPage page(Timers.DestinationCursor after) {
    List<DestinationStatus> rest =
        totals.values().stream()
            .filter(
                each ->
                    !given.contains(each.destination())
                        && each.rank().compareTo(after.within()) > 0)
            .sorted(Comparator.comparing(DestinationStatus::rank))
            .toList();
    if (rest.size() > query.limit()) {
      var next = new Timers.DestinationCursor(after.group(), rest.get(query.limit() - 1).rank());
      return new Timers.DestinationPage(rest.subList(0, query.limit()), next, partial);
    }
    return new Timers.DestinationPage(
        rest, end == null ? null : new Timers.DestinationCursor(end, IndexKey.START), partial);
  }

  private Future<Void> askAll(Command command, Consumer<Reply> each) {
    Future<Void> asked = Future.succeededFuture();
    for (List<Integer> some :
        Lists.partition(IntStream.range(0, partitions).boxed().toList(), PARTITIONS_AT_ONCE)) {
      asked =
          asked
              .compose(
                  before ->
                      ScatterGather.all(some.stream().map(id -> bridge.send(id, command)).toList()))
              .compose(
                  replies -> {
                    replies.forEach(each);
                    return Future.succeededFuture();
                  });
    }
    return asked;
  }
}
