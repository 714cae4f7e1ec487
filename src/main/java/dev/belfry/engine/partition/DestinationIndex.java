package dev.belfry.engine.partition;

import com.google.common.base.Utf8;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.Attempt;
import dev.belfry.timer.Destination;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.command.DestinationCounts;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A partition's pending and dead timers by destination, kept as they change state.
 *
 * <p>A timer has one entry with no value, in one of three kinds of index, and a create writes
 * nothing else. A retrying timer also has one under the empty destination. Firing, delivered and
 * cancelled timers have none: their numbers are bounded, so a search reads them.
 *
 * <p>The index is built by id, in the background, so it covers exactly the timers before {@link
 * PartitionStats.IndexProgress#nextId}. For the same timers it adds to the partition's size what
 * format 1 leaves out of that, since only a walk can put a running total right.
 */
final class DestinationIndex {
  /** Pending, and not retrying. */
  static final char WAITING = 'p';

  static final char RETRYING = 'r';
  static final char DEAD = 'x';

  private static final byte[] NOTHING = {};

  private final PartitionStats stats;
  private final DestinationTallies tallies;

  DestinationIndex(KeyPrefixView region, PartitionStats stats) {
    this.stats = stats;
    this.tallies = new DestinationTallies(region);
  }

  DestinationTallies tallies() {
    return tallies;
  }

  boolean isComplete() {
    return stats.byDestination != null && stats.byDestination.nextId == null;
  }

  /** Drops the index and its counts, so that they are built again. */
  void discard(ChangeList changes) {
    stats.bytes -= stats.byDestination == null ? 0 : stats.byDestination.bytes;
    stats.byDestination = new PartitionStats.IndexProgress();
    tallies.clear();
    changes.deleteRange(Keys.byDestination(), Keys.afterByDestination());
  }

  /** Takes a timer that has been stored, with the name of its queue if that is at hand. */
  void add(Timer timer, @Nullable String queue, ChangeList changes) {
    update(timer, queue, 1, changes);
  }

  void remove(Timer timer, ChangeList changes) {
    update(timer, null, -1, changes);
  }

  /** Takes a delivered or cancelled timer that is removed without having been read. */
  void forget(String id, List<String> tags) {
    PartitionStats.IndexProgress progress = stats.byDestination;
    if (progress != null && covers(progress, id)) {
      count(progress, -tagBytes(tags));
    }
  }

  private void update(Timer timer, @Nullable String queue, int sign, ChangeList changes) {
    PartitionStats.IndexProgress progress = stats.byDestination;
    boolean retrying = timer.retrying();
    boolean pending = timer.state() == State.PENDING;
    boolean dead = timer.state() == State.DEAD;
    if (progress == null || !covers(progress, timer.id())) {
      return;
    }
    int leftOut = timer.state().live() || dead ? TimerCodec.weightLeftOut(timer) : 0;
    count(progress, (long) sign * (leftOut + tagBytes(timer.spec().tags())));
    if (!(pending || dead || retrying)) {
      return;
    }
    String destination =
        queue == null ? Destination.of(timer.spec().callback()) : Destination.ofQueue(queue);
    IndexKey key = IndexKey.of(timer);
    long bytes = 0;
    if (pending || dead) {
      bytes += write(dead ? DEAD : retrying ? RETRYING : WAITING, destination, key, sign, changes);
    }
    if (pending && retrying) {
      bytes += write(RETRYING, "", key, sign, changes);
    }
    count(progress, bytes);
    boolean overdue = pending && !timer.paused() && key.compareTo(progress.overdueBefore) < 0;
    if (overdue || retrying || dead) {
      String error = sign > 0 && (retrying || dead) ? timer.lastError() : null;
      tallies.add(
          destination,
          new DestinationCounts(
              overdue ? sign : 0,
              retrying ? sign : 0,
              dead ? sign : 0,
              0,
              sign > 0 ? timer.firing().dueMillis() : 0,
              error == null ? "" : error,
              error == null ? 0 : failedMillis(timer)));
    }
  }

  private void count(PartitionStats.IndexProgress progress, long bytes) {
    progress.bytes += bytes;
    stats.bytes += bytes;
  }

  /** A tag is stored twice: in the timer, and in the key of its index entry. */
  private static int tagBytes(List<String> tags) {
    int bytes = 0;
    for (int i = 0; i < tags.size(); i++) {
      bytes += 2 * Utf8.encodedLength(tags.get(i));
    }
    return bytes;
  }

  private static boolean covers(PartitionStats.IndexProgress progress, String id) {
    return progress.nextId == null
        || new IndexKey(0, id).compareTo(new IndexKey(0, progress.nextId)) < 0;
  }

  private static long failedMillis(Timer timer) {
    if (timer.state() == State.DEAD || timer.history().isEmpty()) {
      return timer.timeMillis();
    }
    Attempt latest = timer.history().get(timer.history().size() - 1);
    return latest.startedMillis() + latest.durationMillis();
  }

  /** Adds or removes an entry, and returns the change in size. */
  private static int write(
      char kind, String destination, IndexKey key, int sign, ChangeList changes) {
    byte[] entry = Keys.entry(Keys.destinationIndex(kind, destination), key);
    if (sign > 0) {
      changes.put(entry, NOTHING);
    } else {
      changes.delete(entry);
    }
    return sign * entry.length;
  }
}
