package dev.belfry.engine.partition;

import dev.belfry.timer.Destination;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.DestinationCounts;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.DestinationStatus;
import dev.belfry.timer.command.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;

/** Handles the commands about destinations. Its reads also serve the node's metrics. */
public final class DestinationHandler {
  private final TimerStore store;

  DestinationHandler(TimerStore store) {
    this.store = store;
  }

  Reply edit(DestinationCommand.Edit edit, long nowMillis) {
    store.rules().forgetCleared(nowMillis, store.changes());
    if (!store.rules().hasRoomFor(edit.id())) {
      return new Reply.Rejected(
          DestinationRules.MOST
              + " destinations have a pause or a limit, or had one in the last day, which is the most there may be");
    }
    DestinationRule rule = edit.applyTo(store.rules().of(edit.id()), nowMillis);
    put(rule);
    return new Reply.Rule(rule);
  }

  Reply copy(DestinationRule rule, long nowMillis) {
    if (rule.version() > store.rules().of(rule.destination()).version()) {
      store.rules().forgetCleared(nowMillis, store.changes());
      put(rule);
    }
    return new Reply.Done();
  }

  /** See {@link DestinationCommand.Rank}. Those with only a rule or calls in flight come last. */
  public List<IndexKey> rank(DestinationCommand.Rank rank) {
    SortedSet<IndexKey> ranks = new TreeSet<>();
    inForce().forEach(rule -> ranks.add(new IndexKey(0, rule.destination())));
    if (!rank.configured()) {
      ranks.addAll(store.destinations().tallies().ranked(rank.after(), rank.limit()));
      inFlight().keySet().forEach(name -> ranks.add(new IndexKey(0, name)));
    }
    return ranks.stream()
        .filter(key -> key.compareTo(rank.after()) > 0)
        .limit(rank.limit())
        .toList();
  }

  public Reply.Destinations describe(List<String> destinations) {
    Map<String, Long> inFlight = inFlight();
    List<DestinationStatus> statuses = new ArrayList<>();
    for (String name : destinations) {
      var calls = new DestinationCounts(0, 0, 0, inFlight.getOrDefault(name, 0L), 0, "", 0);
      statuses.add(
          new DestinationStatus(
              store.rules().of(name), store.destinations().tallies().committed(name).plus(calls)));
    }
    return new Reply.Destinations(statuses, !store.destinations().isComplete());
  }

  /** Returns the names of the destinations in most trouble, worst first. */
  public List<IndexKey> worst(int limit) {
    return store.destinations().tallies().ranked(IndexKey.START, limit);
  }

  public List<DestinationRule> inForce() {
    return store.rules().inForce();
  }

  /** Returns a destination's place in the ranking of the partition that gave this status. */
  public static IndexKey rankOf(DestinationStatus status) {
    return DestinationTallies.rank(status.destination(), status.counts());
  }

  private void put(DestinationRule rule) {
    if (store.rules().of(rule.destination()).paused() && !rule.paused()) {
      store.stats().firstUnheld = IndexKey.START;
    }
    store.rules().put(rule, store.changes());
  }

  private Map<String, Long> inFlight() {
    return store.firing().stream()
        .collect(
            Collectors.groupingBy(
                timer -> Destination.of(timer.spec().callback()), Collectors.counting()));
  }
}
