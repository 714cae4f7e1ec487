package dev.belfry.replication;

import dev.belfry.storage.ChangeList;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.storage.StorageWriter;
import org.jspecify.annotations.Nullable;

/** The log of a lone node: the store's own write-ahead log, synced before each answer. */
public record LocalLog(KeyPrefixView state, StorageWriter writer) implements PartitionLog {
  @Override
  public long epoch() {
    return 0;
  }

  @Override
  public long handedOverEpoch() {
    return -1;
  }

  @Override
  public boolean replicated() {
    return false;
  }

  @Override
  public void append(ChangeList changes, long liveBytes, Runnable committed) {
    writer.write(state.applying(changes), changes.size() > 0, committed);
  }

  @Override
  public boolean servesDespiteDamage() {
    return writer.damage() != null;
  }

  @Override
  public @Nullable String problem() {
    return writer.fault();
  }

  @Override
  public long maxStateBytes() {
    return Long.MAX_VALUE;
  }
}
