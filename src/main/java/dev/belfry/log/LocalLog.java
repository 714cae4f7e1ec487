package dev.belfry.log;

import dev.belfry.storage.ChangeList;
import dev.belfry.storage.Region;
import dev.belfry.storage.Writer;
import org.jspecify.annotations.Nullable;

/** The log of a lone node: the store's own write-ahead log, synced before each answer. */
public record LocalLog(Region state, Writer writer) implements PartitionLog {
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
  public @Nullable String problem() {
    return writer.fault();
  }
}
