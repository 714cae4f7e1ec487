package dev.belfry.replication;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.Feature;
import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.spi.Storage;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.storage.StorageWriter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * What a store holds. Region 0 has the {@link StoreHeader}, one record for each {@link
 * StoredReplica}, the members seen lately, and who last held each partition; every copy has a
 * region of its own. Timer thread only.
 */
public final class ReplicaCatalog {

  static final byte[] HEADER = {'f'};
  private static final byte[] MEMBERS = {'m'};

  private final Storage storage;
  private final StorageWriter writer;
  private final RandomGenerator random;
  private final Clocks clocks;
  private final KeyPrefixView index;
  private final List<StoredReplica> copies = new ArrayList<>();
  private final Map<Integer, List<String>> holders = new HashMap<>();
  private List<String> members = List.of();
  private StoreHeader header;
  private int unwrittenPromotions;
  private int lastRegion;

  /**
   * Reads the catalog, and writes nothing unless the store may be used this way.
   *
   * @param wanted how it is to be used; it is raised to that format, and never lowered
   * @param detach whether another cluster's data may be taken as this node's own
   */
  public ReplicaCatalog(
      Storage storage,
      StorageWriter writer,
      RandomGenerator random,
      Clocks clocks,
      StoreHeader wanted,
      boolean detach) {
    this.storage = storage;
    this.writer = writer;
    this.random = random;
    this.clocks = clocks;
    this.index = new KeyPrefixView(storage, 0);
    byte[] stored = index.get(HEADER);
    StoreHeader former = stored == null ? wanted : StoreHeader.decode(stored);
    former.checkUse(wanted, detach);
    header = wanted.raisedTo(former.format());
    load();
    var changes = new ChangeList();
    changes.put(HEADER, header.encode());
    if (wanted.cluster().isEmpty() || !former.cluster().equals(wanted.cluster())) {
      // What happens here from now on is no part of the history that these copies came from.
      holders.clear();
      members = List.of();
      changes.delete(MEMBERS);
      changes.deleteRange(new byte[] {'h'}, new byte[] {'h' + 1});
      for (StoredReplica copy : copies) {
        if (copy.use == StoredReplica.Use.CURRENT) {
          copy.metadata = LogMetadata.startingHere(random.nextLong(), header.format());
          record(copy, changes);
        }
      }
    }
    writer.write(index.applying(changes), true, () -> {});
    copies.stream()
        .filter(copy -> copy.use == StoredReplica.Use.REBUILDING)
        .toList()
        .forEach(this::remove);
  }

  /** Returns the newest format of anything in the store. */
  public int format() {
    return header.format();
  }

  /** Returns the members that this node had seen lately, also before its last restart. */
  public List<String> members() {
    return members;
  }

  public void noteMembers(List<String> nodes) {
    if (!nodes.equals(members)) {
      members = nodes;
      writeNames(MEMBERS, nodes);
    }
  }

  /** Returns this node's whole copy of a partition, if it has one. */
  public @Nullable StoredReplica current(int partition) {
    for (StoredReplica copy : copies) {
      if (copy.use == StoredReplica.Use.CURRENT && copy.partition() == partition) {
        return copy;
      }
    }
    return null;
  }

  /** Returns the log of a lone node's partition, which starts empty if there is no copy of it. */
  public LocalLog localLog(int partition) {
    StoredReplica copy = current(partition);
    if (copy == null && writer.damage() != null) {
      throw new FormatException("partition " + partition + " is not found: " + writer.damage());
    }
    if (copy == null) {
      copy = startRebuild(partition);
      promote(copy);
    }
    return new LocalLog(copy.region(), writer);
  }

  /** Returns whether what {@link #unmerged} gives can be read yet. */
  public boolean readyToMerge() {
    return unwrittenPromotions == 0;
  }

  /** Returns a copy whose timers have yet to be merged into the log, if there is one. */
  public @Nullable StoredReplica unmerged() {
    for (StoredReplica copy : copies) {
      if (copy.use == StoredReplica.Use.UNRELATED || copy.use == StoredReplica.Use.DIVERGED) {
        return copy;
      }
    }
    return null;
  }

  /**
   * Returns which timers' keys an unmerged copy has written since it diverged from the log, or null
   * if that is not known and all must be merged.
   */
  public @Nullable Predicate<byte[]> writtenSinceFork(StoredReplica copy) {
    byte[] hashes = index.get(key('n', copy.region().number()));
    return hashes == null ? null : RecentlyWrittenKeys.contains(hashes);
  }

  /** Keeps an incomplete copy until its timers have been merged in. */
  void keepForMerge(StoredReplica copy) {
    copy.use = StoredReplica.Use.DIVERGED;
    var changes = new ChangeList();
    record(copy, changes);
    writeBeforeMerge(index.applying(changes));
  }

  /** Goes on with an empty store, in place of one that is damaged. No copy may be in use. */
  public void replaceStore(Runnable done) {
    copies.clear();
    writer.replaceStore(done);
    var changes = new ChangeList();
    changes.put(HEADER, header.encode());
    writer.write(index.applying(changes), true, () -> {});
    writeNames(MEMBERS, members);
    holders.forEach((partition, nodes) -> writeNames(key('h', partition), nodes));
  }

  /** Deletes a copy. */
  public void remove(StoredReplica copy) {
    copies.remove(copy);
    var changes = new ChangeList();
    forget(copy, changes);
    writer.write(both(copy.region().clearing(), changes), false, () -> {});
  }

  /** Returns the nodes that had a partition when this node last saw it served. */
  public List<String> holders(int partition) {
    return holders.getOrDefault(partition, List.of());
  }

  public void noteHolders(int partition, List<String> nodes) {
    if (!nodes.equals(holders.put(partition, nodes))) {
      writeNames(key('h', partition), nodes);
    }
  }

  private void writeNames(byte[] key, List<String> nodes) {
    var changes = new ChangeList();
    changes.put(key, new Out(64).list(nodes, Out::text).toArray());
    writer.write(index.applying(changes), false, () -> {});
  }

  /** Starts an empty copy, with a history of its own until an entry is applied. */
  StoredReplica startRebuild(int partition) {
    var copy =
        new StoredReplica(
            partition,
            new KeyPrefixView(storage, ++lastRegion),
            StoredReplica.Use.REBUILDING,
            LogMetadata.startingHere(random.nextLong(), Feature.FIRST_FORMAT));
    copies.add(copy);
    return copy;
  }

  /**
   * Makes a rebuilt copy the current copy. The old one is deleted only if the new one has all that
   * it had.
   */
  void promote(StoredReplica rebuild) {
    if (!copies.contains(rebuild)) {
      return;
    }
    StoredReplica old = current(rebuild.partition());
    var changes = new ChangeList();
    Storage.Batch clearing = target -> {};
    if (old != null && rebuild.metadata.includes(old.metadata)) {
      copies.remove(old);
      forget(old, changes);
      clearing = old.region().clearing();
    } else if (old != null) {
      old.use =
          old.metadata.lineage() == rebuild.metadata.lineage()
              ? StoredReplica.Use.DIVERGED
              : StoredReplica.Use.UNRELATED;
      record(old, changes);
      LogMetadata.ClaimEnd fork = old.metadata.fork(rebuild.metadata);
      byte[] news =
          fork == null ? null : old.recentKeys.between(fork, old.metadata.position(), index);
      if (news != null) {
        changes.put(key('n', old.region().number()), news);
      }
    }
    rebuild.use = StoredReplica.Use.CURRENT;
    record(rebuild, changes);
    writeBeforeMerge(both(clearing, changes));
  }

  /** Applies an entry and its position in one batch. The log is durable, so this need not be. */
  void apply(StoredReplica copy, LogEntry entry, boolean whole, Runnable done) {
    if (!copies.contains(copy)) {
      return; // An append was answered after its store had been replaced.
    }
    copy.metadata = entry.metadata();
    var changes = new ChangeList();
    record(copy, changes);
    if (copy.use == StoredReplica.Use.CURRENT) {
      copy.recentKeys.add(entry, clocks.monotonicMillis(), changes);
    }
    if (copy.metadata.format() > header.format()) {
      header = header.raisedTo(copy.metadata.format());
      changes.put(HEADER, header.encode());
    }
    boolean known =
        whole && (entry.kind() == LogEntry.Kind.CHUNK || entry.kind() == LogEntry.Kind.END);
    writer.write(
        both(known ? target -> {} : copy.region().applying(entry.changes()), changes), false, done);
  }

  /** Runs an action once all that was written before can be read. */
  void afterWrites(Runnable action) {
    writer.write(target -> {}, false, action);
  }

  private void load() {
    index.scan(
        KeyPrefixView.START,
        RecentlyWrittenKeys.FIRST_KEY,
        (key, value) -> {
          In name = new In(key);
          In in = new In(value);
          int kind = name.u8();
          if (kind == 'c') {
            var region = new KeyPrefixView(storage, name.count());
            lastRegion = Math.max(lastRegion, region.number());
            copies.add(
                new StoredReplica(
                    in.count(),
                    region,
                    in.choice(StoredReplica.Use.values()),
                    LogMetadata.read(in).readTrailer(in)));
          } else if (kind == 'h') {
            holders.put(name.count(), in.list(In::text));
          } else if (kind == 'm') {
            members = in.list(In::text);
          }
          return true;
        });
  }

  @SuppressWarnings("EnumOrdinal")
  private static void record(StoredReplica copy, ChangeList changes) {
    Out value = new Out(512).number(copy.partition()).u8(copy.use.ordinal());
    changes.put(
        key('c', copy.region().number()),
        copy.metadata.writeTrailer(copy.metadata.write(value)).toArray());
  }

  /** A copy that has just become unmerged may not be read until this has been written. */
  private void writeBeforeMerge(Storage.Batch batch) {
    unwrittenPromotions++;
    writer.write(batch, false, () -> unwrittenPromotions--);
  }

  private static void forget(StoredReplica copy, ChangeList changes) {
    changes.delete(key('c', copy.region().number()));
    changes.delete(key('n', copy.region().number()));
    copy.recentKeys.clear(changes);
  }

  private Storage.Batch both(Storage.Batch first, ChangeList indexChanges) {
    return target -> {
      first.replay(target);
      index.applying(indexChanges).replay(target);
    };
  }

  static byte[] key(char kind, int number) {
    return new Out(16).u8(kind).number(number).toArray();
  }
}
