package dev.belfry.engine.partition;

import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerFilter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Finds a partition's committed timers for a filter. It merges the narrowest indexes that there
 * are. Where an index does not answer the whole filter it reads the timers too, a bounded number at
 * a time, and says how far it got.
 */
final class TimerSearch {
  private static final int READS = 256;
  private static final int READ_BYTES = 256 << 10;

  private final KeyPrefixView region;
  private final TimerStore store;
  private final TimerFilter filter;
  private final IndexKey after;
  private final int limit;

  /** The keys from the indexes, each with whether it is sure to match. */
  private final SortedMap<IndexKey, Boolean> candidates;

  /** How far every index has been read, or null if all have been to their ends. */
  private @Nullable IndexKey frontier;

  private TimerSearch(TimerStore store, TimerFilter filter, IndexKey after, int limit) {
    this.region = store.region();
    this.store = store;
    this.filter = filter;
    this.after = after;
    this.limit = limit;
    this.candidates = new TreeMap<>(filter.order());
  }

  static Reply.Matches run(TimerStore store, TimerFilter filter, IndexKey after, int limit) {
    var search = new TimerSearch(store, filter, after, limit);
    filter.states().forEach(search::gather);
    return search.check();
  }

  private void gather(State state) {
    boolean onlyRetrying = Boolean.TRUE.equals(filter.retrying());
    if (onlyRetrying && !state.live()) {
      return;
    }
    String destination = filter.destination();
    PartitionStats stats = store.stats();
    IndexKey head = stats.of(state).head;
    boolean byDestination =
        store.destinations().isComplete()
            && filter.tag().isEmpty()
            && (onlyRetrying || !destination.isEmpty());
    if (byDestination && state == State.DEAD) {
      read(Keys.destinationIndex(DestinationIndex.DEAD, destination), head, true);
    } else if (byDestination && state == State.PENDING) {
      if (!onlyRetrying) {
        read(
            Keys.destinationIndex(DestinationIndex.WAITING, destination),
            IndexKey.min(head, stats.paused.head),
            true);
      }
      if (!Boolean.FALSE.equals(filter.retrying())) {
        read(Keys.destinationIndex(DestinationIndex.RETRYING, destination), head, true);
      }
    } else {
      boolean sure = destination.isEmpty() && filter.retrying() == null;
      read(Keys.index(state, filter.tag()), head, sure);
      if (state == State.PENDING && !onlyRetrying) {
        read(Keys.pausedIndex(filter.tag()), stats.paused.head, sure);
      }
    }
  }

  /** Reads from one index, none of whose entries is before its head. */
  private void read(byte[] index, IndexKey head, boolean sure) {
    IndexKey low = IndexKey.max(head, new IndexKey(filter.fromMillis(), ""));
    IndexKey high =
        filter.toMillis() == Long.MAX_VALUE
            ? IndexKey.END
            : new IndexKey(filter.toMillis() + 1, "");
    if (filter.descending()) {
      high = IndexKey.min(high, after);
    } else {
      low = IndexKey.max(low, after);
    }
    if (low.compareTo(high) >= 0) {
      return;
    }
    int most = sure ? limit : READS;
    byte[] from = Keys.entry(index, low);
    byte[] to = Keys.entry(index, high);
    List<byte[]> entries = new ArrayList<>();
    if (filter.descending()) {
      entries.addAll(region.lastKeys(from, to, most));
    } else {
      region.scan(
          low.equals(after) ? KeyPrefixView.after(from) : from,
          to,
          (key, value) -> entries.add(key) && entries.size() < most);
    }
    entries.forEach(entry -> candidates.put(Keys.indexKeyOf(index, entry), sure));
    if (entries.size() == most) {
      IndexKey last = Keys.indexKeyOf(index, entries.get(most - 1));
      frontier = frontier == null || filter.order().compare(last, frontier) < 0 ? last : frontier;
    }
  }

  private Reply.Matches check() {
    List<IndexKey> matches = new ArrayList<>();
    long readUntil = store.decodedBytes() + READ_BYTES;
    for (Map.Entry<IndexKey, Boolean> candidate : candidates.entrySet()) {
      IndexKey key = candidate.getKey();
      if (candidate.getValue() || matches(store.get(key.id()))) {
        matches.add(key);
      }
      if (matches.size() == limit || key.equals(frontier) || store.decodedBytes() >= readUntil) {
        return new Reply.Matches(matches, key);
      }
    }
    return new Reply.Matches(matches, null);
  }

  private boolean matches(@Nullable Timer timer) {
    return timer != null && filter.matches(timer);
  }
}
