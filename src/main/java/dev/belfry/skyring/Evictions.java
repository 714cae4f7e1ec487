package dev.belfry.skyring;

import dev.belfry.timer.Ids;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerFilter;
import dev.belfry.timer.command.Timers;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ExecutionException;

/**
 * One walk over the pending timers, to name those of partitions that have left. Belfry moves a
 * partition without touching its timers, so Skyring's {@code evict} has to be looked up afterwards.
 */
final class Evictions {
  private static final int PAGE_SIZE = 200;

  private final Timers timers;
  private final Set<Integer> partitions;
  private final long leftMillis;
  private IndexKey next = IndexKey.START;
  private boolean done;

  Evictions(Timers timers, Set<Integer> partitions, long leftMillis) {
    this.timers = timers;
    this.partitions = partitions;
    this.leftMillis = leftMillis;
  }

  boolean done() {
    return done;
  }

  /** Returns the events of the next page. Blocks. */
  List<Event> nextPage() throws InterruptedException {
    Timers.Page page;
    try {
      page =
          timers
              .list(TimerFilter.of(Set.of(State.PENDING), ""), next, PAGE_SIZE)
              .toCompletionStage()
              .toCompletableFuture()
              .get();
    } catch (ExecutionException unavailable) {
      done = true;
      return List.of();
    }
    if (page.next() == null) {
      done = true;
    } else {
      next = page.next();
    }
    int count = timers.overview().partitions().size();
    return page.timers().stream()
        .map(Reply.Found::timer)
        .filter(timer -> timer.createdMillis() <= leftMillis)
        .filter(timer -> partitions.contains(Ids.partition(timer.id(), count)))
        .map(timer -> Event.of(Event.Type.EVICT, timer))
        .toList();
  }
}
