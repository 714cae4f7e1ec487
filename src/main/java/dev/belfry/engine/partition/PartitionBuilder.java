package dev.belfry.engine.partition;

import dev.belfry.replication.PartitionLog;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.Timer;

/** Fills an empty partition that no engine runs. Its indexes and totals follow from its timers. */
public final class PartitionBuilder {
  private final PartitionLog log;
  private final TimerStore store;

  /** Takes a log whose appends are committed by the time they return. */
  public PartitionBuilder(PartitionLog log) {
    this.log = log;
    this.store = new TimerStore(log.state(), new DueWindow());
  }

  /** Adds a timer that is not firing, and returns false if its id is taken. */
  public boolean add(Timer timer) {
    if (store.get(timer.id()) != null) {
      return false;
    }
    store.put(null, timer);
    if (store.changes().size() >= Partition.BATCH_BYTES) {
      flush();
    }
    return true;
  }

  /** Takes over what another copy of the partition holds that does not follow from its timers. */
  public void keepRecordsOf(KeyPrefixView source) {
    Keys.independent().forEach(prefix -> IndexSearch.scan(source, prefix, store.changes()::put));
  }

  public void flush() {
    log.append(store.seal(), store.stats().bytes, () -> {});
  }
}
