package dev.belfry.engine.partition;

import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.DamagedStoreException;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.command.DestinationCounts;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The stored counts of a partition's destinations, and their ranking. Only a destination in trouble
 * has any. Memory holds those that the open batch has changed, and a few from the batches before,
 * so that working off a backlog needs no read.
 */
final class DestinationTallies {
  private static final byte[] NOTHING = {};
  private static final byte[] RANKING = Keys.ranking();
  private static final int RANK_BITS = 3;
  private static final int KEPT_TALLIES = 8;

  private final KeyPrefixView region;
  private final Map<String, Tally> open = new LinkedHashMap<>();

  /** Whether the open batch has dropped all that is stored. */
  private boolean cleared;

  private static final class Tally {
    DestinationCounts written;
    DestinationCounts current;

    Tally(DestinationCounts stored) {
      written = stored;
      current = stored;
    }
  }

  DestinationTallies(KeyPrefixView region) {
    this.region = region;
  }

  void add(String destination, DestinationCounts change) {
    Tally tally =
        open.computeIfAbsent(
            destination, name -> new Tally(cleared ? DestinationCounts.NONE : committed(name)));
    tally.current = tally.current.plus(change);
  }

  void clear() {
    open.clear();
    cleared = true;
  }

  /** Puts the counts that have changed into the open batch. */
  void write(ChangeList changes) {
    open.forEach(
        (destination, tally) -> {
          if (!tally.current.equals(tally.written)) {
            write(destination, tally, changes);
            tally.written = tally.current;
          }
        });
  }

  void endBatch(ChangeList changes) {
    if (!open.isEmpty()) {
      write(changes);
      boolean tooMany = open.size() > KEPT_TALLIES;
      open.values().removeIf(tally -> tooMany || tally.current.trouble() == 0);
    }
    cleared = false;
  }

  /** Counts that cannot be read start again from nothing, since they must not stop any timer. */
  DestinationCounts committed(String destination) {
    try {
      byte[] stored = region.get(Keys.counts(destination));
      return stored == null ? DestinationCounts.NONE : DestinationCounts.read(new In(stored));
    } catch (FormatException | UncheckedIOException e) {
      if (e instanceof UncheckedIOException && !(e.getCause() instanceof DamagedStoreException)) {
        throw e;
      }
      return DestinationCounts.NONE;
    }
  }

  /** Returns the committed ranks after one, with a destination's name in place of an id. */
  List<IndexKey> ranked(IndexKey after, int limit) {
    List<IndexKey> ranks = new ArrayList<>();
    region.scan(
        KeyPrefixView.after(Keys.entry(RANKING, after)),
        Keys.entry(RANKING, IndexKey.END),
        (key, value) -> ranks.add(Keys.indexKeyOf(RANKING, key)) && ranks.size() < limit);
    return ranks;
  }

  /**
   * Returns a destination's place in the ranking. It is rounded, so that few changes of a count
   * move it and leave a tombstone.
   */
  static IndexKey rank(String destination, DestinationCounts counts) {
    long trouble = counts.trouble();
    int dropped = Math.max(0, Long.SIZE - Long.numberOfLeadingZeros(trouble) - RANK_BITS);
    return new IndexKey(-(trouble >> dropped << dropped), destination);
  }

  private static void write(String destination, Tally tally, ChangeList changes) {
    IndexKey before = rank(destination, tally.written);
    IndexKey after = rank(destination, tally.current);
    if (!before.equals(after) && tally.written.trouble() > 0) {
      changes.delete(Keys.entry(RANKING, before));
    }
    if (tally.current.trouble() == 0) {
      changes.delete(Keys.counts(destination));
      return;
    }
    changes.put(Keys.counts(destination), tally.current.write(new Out(64)).toArray());
    if (!before.equals(after)) {
      changes.put(Keys.entry(RANKING, after), NOTHING);
    }
  }
}
