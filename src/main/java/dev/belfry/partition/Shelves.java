package dev.belfry.partition;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.delivery.Destination;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.Region;
import dev.belfry.timer.Place;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A partition's timers and their indexes, with the batch being drafted laid over them. Reads by id
 * see the draft; scans see only what is committed.
 */
final class Shelves {
  private static final byte[] NOTHING = {};

  private final Region region;
  private final Tally tally;
  private final DueWindow window;
  private final ReadAhead ahead;
  private final Map<String, @Nullable Timer> drafted = new HashMap<>();

  /** The timers whose attempts began under this ownership, so that an outcome needs no read. */
  private final Map<String, Timer> firing = new HashMap<>();

  /** The other firing timers: those that were when this ownership began. */
  private final Map<String, Start> inherited = new LinkedHashMap<>();

  private ChangeList changes = new ChangeList();

  /** Receives index entries, and returns whether to go on. */
  @FunctionalInterface
  interface Visitor {
    boolean visit(Place place, byte[] value);
  }

  Shelves(Region region, DueWindow window) {
    this.region = region;
    this.tally = new Tally(region.get(Keys.tally()));
    this.window = window;
    this.ahead = new ReadAhead(region);
    scan(
        State.FIRING,
        "",
        Place.START,
        Long.MAX_VALUE,
        (place, value) -> inherited.put(place.id(), Start.decode(value)) == null);
  }

  /** Returns the ids of the timers that an earlier owner left firing, and that still are. */
  List<String> inherited() {
    return List.copyOf(inherited.keySet());
  }

  Tally tally() {
    return tally;
  }

  /** Returns the draft, for changes to keys other than timers'. */
  ChangeList changes() {
    return changes;
  }

  @Nullable Timer get(String id) {
    return get(id, false);
  }

  /** Returns a timer. In a herd, those with the next ids are likely to be asked for soon. */
  @Nullable Timer get(String id, boolean inHerd) {
    Timer timer = drafted.getOrDefault(id, firing.get(id));
    if (timer != null || drafted.containsKey(id)) {
      return timer;
    }
    byte[] stored = inHerd ? ahead.get(id) : region.get(Keys.timer(id));
    if (stored == null) {
      return null;
    }
    timer = TimerCodec.decode(id, stored);
    Start start = inherited.get(id);
    return start == null ? timer : start.applyTo(timer);
  }

  /** Frees what was read ahead. */
  void herdPassed() {
    ahead.clear();
  }

  /** Starts an attempt at a pending timer that {@link #get} gave, and returns it as firing. */
  Timer start(Timer pending, Start start) {
    Timer timer = start.applyTo(pending);
    unlist(pending);
    firing.put(timer.id(), timer);
    list(timer, start.encode());
    return timer;
  }

  /** Stores a timer that is not firing, in place of what {@link #get} gave for its id. */
  void put(@Nullable Timer old, Timer timer) {
    if (old != null) {
      unlist(old);
    }
    changes.put(Keys.timer(timer.id()), TimerCodec.encode(timer));
    if (timer.state() == State.PENDING) {
      String line = Destination.line(timer.spec().callback());
      window.add(Place.of(timer), line);
      list(timer, line.getBytes(UTF_8));
    } else {
      list(timer, new Out(16).number(size(timer)).list(timer.spec().tags(), Out::text).toArray());
    }
  }

  void remove(Timer timer) {
    unlist(timer);
    erase(timer.id());
  }

  /** Removes a finished timer by its index entry, which says enough to spare reading it. */
  void forget(State state, Place place, byte[] value) {
    In in = new In(value);
    long size = in.number();
    unlist(state, place, in.list(In::text), size);
    erase(place.id());
  }

  /** Visits committed timers of one state in order, from a place, inclusive, through a time. */
  void scan(State state, String tag, Place from, long throughMillis, Visitor visitor) {
    Place head = tally.of(state).head;
    if (head.timeMillis() > throughMillis || head.timeMillis() == Long.MAX_VALUE) {
      return;
    }
    byte[] index = Keys.index(state, tag);
    long endMillis = throughMillis == Long.MAX_VALUE ? throughMillis : throughMillis + 1;
    region.scan(
        Keys.entry(index, from.compareTo(head) < 0 ? head : from),
        Keys.entry(index, new Place(endMillis, "")),
        (key, value) -> visitor.visit(Keys.placeOf(index, key), value));
  }

  /** Moves a state's head up to its first timer. The draft must be empty. */
  void findHead(State state) {
    scan(
        state,
        "",
        Place.START,
        Long.MAX_VALUE,
        (place, value) -> {
          tally.of(state).head = place;
          return false;
        });
  }

  /** Ends the draft, and returns it. */
  ChangeList seal() {
    tally.endDraft();
    ChangeList sealed = changes;
    if (sealed.size() > 0) {
      sealed.put(Keys.tally(), tally.encode());
    }
    changes = new ChangeList();
    ahead.forget(drafted.keySet());
    drafted.clear();
    return sealed;
  }

  private void list(Timer timer, byte[] value) {
    Place place = Place.of(timer);
    drafted.put(timer.id(), timer);
    changes.put(Keys.entry(Keys.index(timer.state(), ""), place), value);
    for (String tag : timer.spec().tags()) {
      changes.put(Keys.entry(Keys.index(timer.state(), tag), place), NOTHING);
    }
    tally.add(timer.state(), place);
    tally.bytes += size(timer);
  }

  private void unlist(Timer timer) {
    Place place = Place.of(timer);
    if (timer.state() == State.PENDING) {
      window.remove(place);
    } else if (timer.state() == State.FIRING) {
      firing.remove(timer.id());
      inherited.remove(timer.id());
    }
    unlist(timer.state(), place, timer.spec().tags(), size(timer));
  }

  private void unlist(State state, Place place, List<String> tags, long size) {
    changes.delete(Keys.entry(Keys.index(state, ""), place));
    for (String tag : tags) {
      changes.delete(Keys.entry(Keys.index(state, tag), place));
    }
    tally.remove(state);
    tally.bytes -= size;
  }

  private void erase(String id) {
    drafted.put(id, null);
    changes.delete(Keys.timer(id));
  }

  private static long size(Timer timer) {
    List<String> tags = timer.spec().tags();
    return TimerCodec.weight(timer) + (2L + tags.size()) * (timer.id().length() + 16);
  }
}
