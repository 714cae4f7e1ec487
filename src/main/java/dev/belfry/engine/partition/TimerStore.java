package dev.belfry.engine.partition;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.DamagedStoreException;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.Destination;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.TimerTransitions;
import java.io.UncheckedIOException;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A partition's timers and their indexes, with the batch that is open laid over them. Reads by id
 * see the open batch; scans see only what is committed.
 */
final class TimerStore {
  private static final byte[] NOTHING = {};

  private final BooleanSupplier servesDespiteDamage;
  private final KeyPrefixView region;
  private final UnreadableTimers unreadable = new UnreadableTimers();
  private final PartitionStats stats;
  private final DueWindow window;
  private final ClockStepRepair clockRepair;
  private final ReadAhead ahead;
  private final ExpiryIndex expiries;
  private final DestinationIndex destinations;
  private final DestinationRules rules;
  private final Map<String, @Nullable Timer> uncommitted = new HashMap<>();

  /** The timers whose attempts began under this ownership, so that an outcome needs no read. */
  private final Map<String, Timer> firing = new HashMap<>();

  /** The other firing timers: those that were when this ownership began. */
  private final Map<String, FiringRecord> inherited = new LinkedHashMap<>();

  private ChangeList changes = new ChangeList();
  private long decodedBytes;

  /** Receives index entries, and returns whether to go on. */
  @FunctionalInterface
  interface Visitor {
    boolean visit(IndexKey indexKey, byte[] value);
  }

  TimerStore(KeyPrefixView region, DueWindow window) {
    this(region, window, () -> false);
  }

  TimerStore(KeyPrefixView region, DueWindow window, BooleanSupplier servesDespiteDamage) {
    this.servesDespiteDamage = servesDespiteDamage;
    this.clockRepair = new ClockStepRepair(region);
    this.region = region;
    this.stats = IndexSearch.stats(region, this::isLasting);
    this.window = window;
    this.ahead = new ReadAhead(region);
    this.expiries = new ExpiryIndex(region);
    this.destinations = new DestinationIndex(region, stats);
    this.rules = new DestinationRules(region);
    scan(
        State.FIRING,
        "",
        IndexKey.START,
        Long.MAX_VALUE,
        (indexKey, value) -> inherited.put(indexKey.id(), FiringRecord.decode(value)) == null);
  }

  /** Returns the ids of the timers that an earlier owner left firing, and that still are. */
  List<String> inherited() {
    return List.copyOf(inherited.keySet());
  }

  ClockStepRepair clockRepair() {
    return clockRepair;
  }

  PartitionStats stats() {
    return stats;
  }

  UnreadableTimers unreadable() {
    return unreadable;
  }

  ExpiryIndex expiries() {
    return expiries;
  }

  DestinationIndex destinations() {
    return destinations;
  }

  DestinationRules rules() {
    return rules;
  }

  KeyPrefixView region() {
    return region;
  }

  /** Returns the timers whose calls this owner has started and not seen the end of. */
  Collection<Timer> firing() {
    return firing.values();
  }

  /** Returns the open batch, for changes to keys other than timers'. */
  ChangeList changes() {
    return changes;
  }

  @Nullable Timer get(String id) {
    return get(id, false);
  }

  /**
   * Returns a timer, or null if there is none or it is {@link #unreadable}. In a herd, those with
   * the next ids are likely to be asked for soon.
   */
  @Nullable Timer get(String id, boolean inHerd) {
    if (unreadable.reason(id) != null) {
      return null;
    }
    Timer timer = uncommitted.getOrDefault(id, firing.get(id));
    if (timer != null || uncommitted.containsKey(id)) {
      return timer;
    }
    try {
      byte[] stored = inHerd ? ahead.get(id) : region.get(Keys.timer(id));
      // A scan leaves out what is damaged, and only a lookup tells that from what is not there.
      stored = stored == null && inHerd ? region.get(Keys.timer(id)) : stored;
      if (stored == null) {
        return null;
      }
      decodedBytes += stored.length;
      timer = TimerCodec.decode(id, stored);
    } catch (RuntimeException e) {
      if (!isLasting(e)) {
        throw e;
      }
      unreadable.add(id, e);
      return null;
    }
    FiringRecord start = inherited.get(id);
    return start == null ? timer : start.applyTo(timer);
  }

  /** Returns how many bytes of timers have been read from storage so far. */
  long decodedBytes() {
    return decodedBytes;
  }

  /** Frees what was read ahead. */
  void herdPassed() {
    ahead.clear();
  }

  /** Starts an attempt at a pending timer that {@link #get} gave, and returns it as firing. */
  Timer start(Timer pending, FiringRecord start) {
    Timer timer = start.applyTo(pending);
    removeFromIndexes(pending);
    firing.put(timer.id(), timer);
    addToIndexes(timer, null, start.encode());
    return timer;
  }

  /** The same for an attempt that began outside this ownership's batches. */
  void inherit(Timer pending, FiringRecord start) {
    start(pending, start);
    firing.remove(pending.id());
    inherited.put(pending.id(), start);
  }

  /**
   * Stores a timer in place of what {@link #get} gave for its id. It may be firing only if that
   * was.
   */
  void put(@Nullable Timer old, Timer given) {
    Timer timer = clockRepair.beforeStoring(given, changes);
    if (timer.state() == State.FIRING) {
      putFiring(Objects.requireNonNull(old), timer);
      return;
    }
    if (old != null) {
      removeFromIndexes(old);
    } else if (unreadable.reason(timer.id()) != null) {
      removeUnreadable(timer.id());
    }
    changes.put(Keys.timer(timer.id()), TimerCodec.encode(timer));
    if (timer.state() == State.PENDING) {
      String queue = Destination.queueName(timer.spec().callback());
      if (!timer.paused()) {
        IndexKey indexKey = IndexKey.of(timer);
        window.add(indexKey, queue);
        stats.firstUnheld = IndexKey.min(stats.firstUnheld, indexKey);
      }
      addToIndexes(timer, queue, queue.getBytes(UTF_8));
    } else {
      addToIndexes(
          timer,
          null,
          new Out(16).number(size(timer)).list(timer.spec().tags(), Out::text).toArray());
    }
  }

  /** Changes a timer's fields and leaves its attempt, and whose that is, as they were. */
  private void putFiring(Timer old, Timer timer) {
    var start = new FiringRecord(timer.firing().startedMillis(), timer.firing().epoch());
    boolean wasInherited = inherited.containsKey(timer.id());
    removeFromIndexes(old);
    if (wasInherited) {
      inherited.put(timer.id(), start);
    } else {
      firing.put(timer.id(), timer);
    }
    changes.put(Keys.timer(timer.id()), TimerCodec.encode(TimerTransitions.beforeStart(timer)));
    addToIndexes(timer, null, start.encode());
  }

  void remove(Timer timer) {
    removeFromIndexes(timer);
    erase(timer.id());
  }

  /** Removes a timer that is set aside. Its index entries have to be searched for. */
  void removeUnreadable(String id) {
    IndexSearch.remove(region, id, stats, changes);
    if (stats.byDestination != null) {
      destinations.discard(changes); // Nothing says which destination it was counted for.
    }
    firing.remove(id);
    inherited.remove(id);
    erase(id);
  }

  /** Removes a finished timer by its index entry. Only a dead one is read, for its destination. */
  void forget(State state, IndexKey indexKey, byte[] value) {
    if (state == State.DEAD && stats.byDestination != null) {
      Timer dead = get(indexKey.id());
      if (dead == null) {
        removeUnreadable(indexKey.id());
      } else {
        remove(dead);
      }
      return;
    }
    try {
      In in = new In(value);
      long size = in.number();
      List<String> tags = in.list(In::text);
      removeFromIndexes(state, false, indexKey, tags, size);
      destinations.forget(indexKey.id(), tags);
      erase(indexKey.id());
    } catch (FormatException e) {
      removeUnreadable(indexKey.id());
    }
  }

  /**
   * Visits committed timers of one state in order, from a key, inclusive, through a time. The
   * pending ones that are paused are left out.
   */
  void scan(State state, String tag, IndexKey from, long throughMillis, Visitor visitor) {
    scan(Keys.index(state, tag), stats.of(state).head, from, throughMillis, visitor);
  }

  /** The same for all pending timers that are paused, or for all that are not. */
  void scanPending(boolean paused, IndexKey from, long throughMillis, Visitor visitor) {
    scan(
        index(State.PENDING, paused, ""),
        statsOf(State.PENDING, paused).head,
        from,
        throughMillis,
        visitor);
  }

  private void scan(
      byte[] index, IndexKey head, IndexKey from, long throughMillis, Visitor visitor) {
    if (head.timeMillis() > throughMillis || head.timeMillis() == Long.MAX_VALUE) {
      return;
    }
    long endMillis = throughMillis == Long.MAX_VALUE ? throughMillis : throughMillis + 1;
    region.scan(
        Keys.entry(index, from.compareTo(head) < 0 ? head : from),
        Keys.entry(index, new IndexKey(endMillis, "")),
        (key, value) -> visitor.visit(Keys.indexKeyOf(index, key), value));
  }

  /** Moves a state's head up to its first readable timer. The open batch must be empty. */
  void findHead(State state) {
    boolean[] found = {false};
    scan(
        state,
        "",
        IndexKey.START,
        Long.MAX_VALUE,
        (indexKey, value) -> {
          stats.of(state).head = indexKey;
          found[0] = unreadable.reason(indexKey.id()) == null;
          return !found[0];
        });
    if (!found[0]) {
      stats.passAll(state);
    }
  }

  /** Ends the open batch, and returns it. */
  ChangeList seal() {
    stats.endBatch();
    destinations.tallies().endBatch(changes);
    ChangeList sealed = changes;
    if (sealed.size() > 0) {
      sealed.put(
          Keys.stats(), stats.encode(!unreadable.isEmpty() || servesDespiteDamage.getAsBoolean()));
    }
    changes = new ChangeList();
    ahead.forget(uncommitted.keySet());
    uncommitted.clear();
    return sealed;
  }

  private void addToIndexes(Timer timer, @Nullable String queue, byte[] value) {
    IndexKey indexKey = IndexKey.of(timer);
    uncommitted.put(timer.id(), timer);
    boolean paused = inPausedIndex(timer);
    changes.put(Keys.entry(index(timer.state(), paused, ""), indexKey), value);
    for (String tag : timer.spec().tags()) {
      changes.put(Keys.entry(index(timer.state(), paused, tag), indexKey), NOTHING);
    }
    expiries.add(timer, changes);
    destinations.add(timer, queue, changes);
    statsOf(timer.state(), paused).add(indexKey);
    stats.bytes += size(timer);
  }

  private void removeFromIndexes(Timer timer) {
    IndexKey indexKey = IndexKey.of(timer);
    if (timer.state() == State.PENDING) {
      window.remove(indexKey);
    } else if (timer.state() == State.FIRING) {
      firing.remove(timer.id());
      inherited.remove(timer.id());
    }
    expiries.remove(timer, changes);
    destinations.remove(timer, changes);
    removeFromIndexes(
        timer.state(), inPausedIndex(timer), indexKey, timer.spec().tags(), size(timer));
  }

  private void removeFromIndexes(
      State state, boolean paused, IndexKey indexKey, List<String> tags, long size) {
    changes.delete(Keys.entry(index(state, paused, ""), indexKey));
    for (String tag : tags) {
      changes.delete(Keys.entry(index(state, paused, tag), indexKey));
    }
    statsOf(state, paused).count--;
    stats.bytes -= size;
  }

  /** A timer that was paused during a call stays among the firing ones until that call ends. */
  private static boolean inPausedIndex(Timer timer) {
    return timer.paused() && timer.state() == State.PENDING;
  }

  private static byte[] index(State state, boolean paused, String tag) {
    return paused ? Keys.pausedIndex(tag) : Keys.index(state, tag);
  }

  private PartitionStats.StateStats statsOf(State state, boolean paused) {
    return paused ? stats.paused : stats.of(state);
  }

  /** Returns whether reading again is no use. A member's damaged copy is replaced instead. */
  private boolean isLasting(RuntimeException e) {
    return !(e instanceof UncheckedIOException)
        || (e.getCause() instanceof DamagedStoreException && servesDespiteDamage.getAsBoolean());
  }

  private void erase(String id) {
    unreadable.remove(id);
    uncommitted.put(id, null);
    changes.delete(Keys.timer(id));
  }

  private static long size(Timer timer) {
    List<String> tags = timer.spec().tags();
    return TimerCodec.weight(timer) + (2L + tags.size()) * (timer.id().length() + 16);
  }
}
