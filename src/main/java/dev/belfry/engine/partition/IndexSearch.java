package dev.belfry.engine.partition;

import dev.belfry.storage.ChangeList;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.State;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import org.slf4j.LoggerFactory;

/**
 * Reads a partition's indexes from end to end, for when the record that would spare that cannot be
 * read. It takes time in proportion to the partition's size.
 */
final class IndexSearch {
  private IndexSearch() {}

  /** Returns a partition's totals: the stored ones, or else what its indexes add up to. */
  static PartitionStats stats(KeyPrefixView region, Predicate<RuntimeException> isLasting) {
    try {
      return new PartitionStats(region.get(Keys.stats()));
    } catch (RuntimeException e) {
      if (!isLasting.test(e)) {
        throw e;
      }
      LoggerFactory.getLogger(IndexSearch.class)
          .warn("A partition's totals cannot be read, and are counted again: {}", e.toString());
      var stats = new PartitionStats(null);
      forEachState(
          stats,
          (index, totals) ->
              scan(region, index, (key, value) -> totals.add(Keys.indexKeyOf(index, key))));
      return stats;
    }
  }

  /** Deletes a timer's entries from every index, and takes it out of the totals. */
  static void remove(KeyPrefixView region, String id, PartitionStats stats, ChangeList changes) {
    forEachState(
        stats,
        (index, totals) ->
            scan(
                region,
                index,
                (key, value) -> {
                  if (Keys.indexKeyOf(index, key).id().equals(id)) {
                    changes.delete(key);
                    totals.count--;
                  }
                }));
    for (byte[] indexes : List.of(Keys.expiryIndex(), Keys.tagIndexes())) {
      scan(
          region,
          indexes,
          (key, value) -> {
            if (Keys.indexKeyOf(Keys.indexOf(key), key).id().equals(id)) {
              changes.delete(key);
            }
          });
    }
  }

  /** Visits every key that starts with a prefix, whose last byte is not 255. */
  static void scan(KeyPrefixView region, byte[] prefix, BiConsumer<byte[], byte[]> visitor) {
    byte[] end = prefix.clone();
    end[end.length - 1]++;
    region.scan(
        prefix,
        end,
        (key, value) -> {
          visitor.accept(key, value);
          return true;
        });
  }

  private static void forEachState(
      PartitionStats stats, BiConsumer<byte[], PartitionStats.StateStats> action) {
    for (State state : State.values()) {
      action.accept(Keys.index(state, ""), stats.of(state));
    }
    action.accept(Keys.pausedIndex(""), stats.paused);
  }
}
