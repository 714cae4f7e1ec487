package dev.belfry.log;

import dev.belfry.config.StartException;
import dev.belfry.spi.Storage;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.Region;
import dev.belfry.storage.Writer;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * What a store holds. Region 0 has the format, one record for each {@link Copy}, and who last held
 * each partition; every copy has a region of its own. Timer thread only.
 */
public final class Catalog {
  private static final int FORMAT = 1;
  private static final byte[] HEADER = {'f'};

  private final Storage storage;
  private final Writer writer;
  private final RandomGenerator random;
  private final Region index;
  private final List<Copy> copies = new ArrayList<>();
  private final Map<Integer, List<String>> holders = new HashMap<>();
  private int lastRegion;

  /**
   * Reads the catalog, and writes nothing unless the store may be used this way.
   *
   * @param cluster the cluster's name, or empty on a lone node
   * @param detach whether another cluster's data may be taken as this node's own
   */
  public Catalog(
      Storage storage,
      Writer writer,
      RandomGenerator random,
      int partitions,
      String cluster,
      boolean detach) {
    this.storage = storage;
    this.writer = writer;
    this.random = random;
    this.index = new Region(storage, 0);
    String former = checkHeader(partitions, cluster, detach);
    load();
    var changes = new ChangeList();
    changes.put(HEADER, new Out(32).u8(FORMAT).number(partitions).text(cluster).toArray());
    if (cluster.isEmpty() || !former.equals(cluster)) {
      // What happens here from now on is no part of the history that these copies came from.
      holders.clear();
      changes.deleteRange(new byte[] {'h'}, new byte[] {'h' + 1});
      for (Copy copy : copies) {
        if (copy.use == Copy.Use.HELD) {
          copy.ledger = Ledger.fresh(random.nextLong());
          record(copy, changes);
        }
      }
    }
    writer.write(index.applying(changes), true, () -> {});
    copies.stream().filter(copy -> copy.use == Copy.Use.DRAFT).toList().forEach(this::remove);
  }

  /** Returns this node's whole copy of a partition, if it has one. */
  public @Nullable Copy held(int partition) {
    for (Copy copy : copies) {
      if (copy.use == Copy.Use.HELD && copy.partition() == partition) {
        return copy;
      }
    }
    return null;
  }

  /** Returns the log of a lone node's partition, which starts empty if there is no copy of it. */
  public LocalLog localLog(int partition) {
    Copy copy = held(partition);
    if (copy == null) {
      copy = draft(partition);
      promote(copy);
    }
    return new LocalLog(copy.region(), writer);
  }

  /** Returns a copy whose timers have yet to be merged into the log, if there is one. */
  public @Nullable Copy stray() {
    for (Copy copy : copies) {
      if (copy.use == Copy.Use.STRAY || copy.use == Copy.Use.BRANCH) {
        return copy;
      }
    }
    return null;
  }

  /** Deletes a copy. */
  public void remove(Copy copy) {
    copies.remove(copy);
    var changes = new ChangeList();
    changes.delete(key('c', copy.region().number()));
    writer.write(both(copy.region().clearing(), changes), false, () -> {});
  }

  /** Returns the nodes that had a partition when this node last saw it served. */
  public List<String> holders(int partition) {
    return holders.getOrDefault(partition, List.of());
  }

  public void noteHolders(int partition, List<String> nodes) {
    if (!nodes.equals(holders.put(partition, nodes))) {
      var changes = new ChangeList();
      changes.put(key('h', partition), new Out(64).list(nodes, Out::text).toArray());
      writer.write(index.applying(changes), false, () -> {});
    }
  }

  /** Starts an empty copy, with a history of its own until an entry is applied. */
  Copy draft(int partition) {
    var copy =
        new Copy(
            partition,
            new Region(storage, ++lastRegion),
            Copy.Use.DRAFT,
            Ledger.fresh(random.nextLong()));
    copies.add(copy);
    return copy;
  }

  /** Makes a draft the held copy. The old one is deleted only if the draft has all that it had. */
  void promote(Copy draft) {
    Copy old = held(draft.partition());
    var changes = new ChangeList();
    Storage.Batch clearing = target -> {};
    if (old != null && draft.ledger.includes(old.ledger)) {
      copies.remove(old);
      changes.delete(key('c', old.region().number()));
      clearing = old.region().clearing();
    } else if (old != null) {
      old.use = old.ledger.lineage() == draft.ledger.lineage() ? Copy.Use.BRANCH : Copy.Use.STRAY;
      record(old, changes);
    }
    draft.use = Copy.Use.HELD;
    record(draft, changes);
    writer.write(both(clearing, changes), false, () -> {});
  }

  /** Applies an entry and its position in one batch. The log is durable, so this need not be. */
  void apply(Copy copy, Entry entry, boolean whole, Runnable done) {
    copy.ledger = entry.ledger();
    var changes = new ChangeList();
    record(copy, changes);
    boolean known = whole && (entry.kind() == Entry.Kind.CHUNK || entry.kind() == Entry.Kind.END);
    writer.write(
        both(known ? target -> {} : copy.region().applying(entry.changes()), changes), false, done);
  }

  /** Runs an action once all that was written before can be read. */
  void afterWrites(Runnable action) {
    writer.write(target -> {}, false, action);
  }

  /** Returns the cluster that the data belonged to, or empty. */
  private String checkHeader(int partitions, String cluster, boolean detach) {
    byte[] header = index.get(HEADER);
    if (header == null) {
      return "";
    }
    In in = new In(header);
    int format = in.u8();
    if (format != FORMAT) {
      throw new StartException(
          "the data has format "
              + format
              + ", which is newer than this Belfry's "
              + FORMAT
              + "; run a newer release");
    }
    int stored = in.count();
    if (stored != partitions) {
      throw new StartException(
          "the data has "
              + stored
              + " partitions but cluster:partitions is "
              + partitions
              + "; set it to "
              + stored
              + ", or move the timers with belfry export and import");
    }
    String former = in.text();
    if (!former.isEmpty() && !former.equals(cluster) && !detach) {
      throw new StartException(
          "the data belongs to a member of the cluster '"
              + former
              + "', which may be firing the same timers; start with that cluster's nats:hosts and cluster:name, or with --cluster:detach=true to use it "
              + (cluster.isEmpty() ? "alone" : "in '" + cluster + "'"));
    }
    return former;
  }

  private void load() {
    index.scan(
        Region.START,
        (key, value) -> {
          In name = new In(key);
          In in = new In(value);
          int kind = name.u8();
          if (kind == 'c') {
            var region = new Region(storage, name.count());
            lastRegion = Math.max(lastRegion, region.number());
            copies.add(new Copy(in.count(), region, in.choice(Copy.Use.values()), Ledger.read(in)));
          } else if (kind == 'h') {
            holders.put(name.count(), in.list(In::text));
          }
          return true;
        });
  }

  @SuppressWarnings("EnumOrdinal")
  private static void record(Copy copy, ChangeList changes) {
    Out value = new Out(512).number(copy.partition()).u8(copy.use.ordinal());
    changes.put(key('c', copy.region().number()), copy.ledger.write(value).toArray());
  }

  private Storage.Batch both(Storage.Batch first, ChangeList indexChanges) {
    return target -> {
      first.replay(target);
      index.applying(indexChanges).replay(target);
    };
  }

  private static byte[] key(char kind, int number) {
    return new Out(16).u8(kind).number(number).toArray();
  }
}
