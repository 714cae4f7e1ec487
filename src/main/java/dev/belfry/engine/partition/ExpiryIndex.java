package dev.belfry.engine.partition;

import dev.belfry.storage.ChangeList;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import java.util.ArrayList;
import java.util.List;

/**
 * The pending timers that have {@code expires}, by when that passes. A timer that reaches the front
 * of its queue is checked there. This finds the ones that are stuck further back, behind a hung
 * receiver or a missing transport, so that their failure is reported when it happens.
 */
final class ExpiryIndex {
  private static final byte[] PREFIX = Keys.expiryIndex();
  private static final byte[] NOTHING = {};

  private final KeyPrefixView region;

  /** No entry is earlier, so a scan from here steps over no old tombstones. */
  private IndexKey head = IndexKey.START;

  ExpiryIndex(KeyPrefixView region) {
    this.region = region;
  }

  void add(Timer timer, ChangeList changes) {
    if (holds(timer)) {
      changes.put(Keys.entry(PREFIX, keyOf(timer)), NOTHING);
      rewind(keyOf(timer));
    }
  }

  void remove(Timer timer, ChangeList changes) {
    if (holds(timer)) {
      changes.delete(Keys.entry(PREFIX, keyOf(timer)));
    }
  }

  /**
   * Returns the first committed entries that have passed, and moves on behind them. The open batch
   * must have no new entry.
   *
   * @param earliestDueMillis no pending timer is due before this, and so none expires before it
   */
  List<IndexKey> poll(long earliestDueMillis, long nowMillis, int limit) {
    IndexKey from =
        head.timeMillis() < earliestDueMillis ? new IndexKey(earliestDueMillis, "") : head;
    if (from.timeMillis() >= nowMillis) {
      return List.of();
    }
    List<IndexKey> passed = new ArrayList<>();
    var end = new IndexKey(nowMillis, "");
    region.scan(
        Keys.entry(PREFIX, from),
        Keys.entry(PREFIX, end),
        (key, value) -> passed.add(Keys.indexKeyOf(PREFIX, key)) && passed.size() < limit);
    head = passed.size() < limit ? end : passed.get(limit - 1);
    return passed;
  }

  /** Makes the next poll start no later than this. */
  void rewind(IndexKey indexKey) {
    head = indexKey.compareTo(head) < 0 ? indexKey : head;
  }

  private static boolean holds(Timer timer) {
    return timer.expiryMillis() != Long.MAX_VALUE
        && timer.state() == State.PENDING
        && !timer.paused();
  }

  /** A patch can leave a retry due after its timer's expiry, and then the retry's time stands. */
  private static IndexKey keyOf(Timer timer) {
    return new IndexKey(Math.max(timer.expiryMillis(), timer.timeMillis()), timer.id());
  }
}
