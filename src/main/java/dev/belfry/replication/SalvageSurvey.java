package dev.belfry.replication;

import com.google.common.primitives.Ints;
import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.spi.Storage;
import dev.belfry.storage.KeyPrefixView;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The regions of a store whose {@link ReplicaCatalog} may have holes. They are found by their keys,
 * and the catalog only adds what it still knows of them.
 *
 * @param header null if it cannot be read
 * @param regions the current copies first, and those that the catalog has lost last; copies that
 *     were still being rebuilt are left out
 */
public record SalvageSurvey(@Nullable StoreHeader header, List<Region> regions) {
  /** A region, with its partition if that is known. */
  public record Region(KeyPrefixView keys, OptionalInt partition) {}

  /** Reads a store whose scans pass over damage. */
  public static SalvageSurvey of(Storage storage) throws IOException {
    var index = new KeyPrefixView(storage, 0);
    List<Region> current = new ArrayList<>();
    List<Region> unmerged = new ArrayList<>();
    List<Region> unknown = new ArrayList<>();
    for (int number = nextRegion(storage, 0); number > 0; number = nextRegion(storage, number)) {
      var keys = new KeyPrefixView(storage, number);
      byte[] record = find(index, ReplicaCatalog.key('c', number));
      try {
        In in = new In(record == null ? new byte[0] : record);
        var region = new Region(keys, OptionalInt.of(in.count()));
        StoredReplica.Use use = in.choice(StoredReplica.Use.values());
        LogMetadata.read(in);
        if (use != StoredReplica.Use.REBUILDING) {
          (use == StoredReplica.Use.CURRENT ? current : unmerged).add(region);
        }
      } catch (FormatException lost) {
        unknown.add(new Region(keys, OptionalInt.empty()));
      }
    }
    byte[] header = find(index, ReplicaCatalog.HEADER);
    return new SalvageSurvey(
        header == null ? null : StoreHeader.decode(header),
        Stream.of(current, unmerged, unknown).flatMap(List::stream).toList());
  }

  /** Returns 0 if there is none. */
  private static int nextRegion(Storage storage, int after) throws IOException {
    int[] next = {0};
    storage.scan(
        Ints.toByteArray(after + 1),
        Ints.toByteArray(Integer.MAX_VALUE),
        (key, value) -> {
          next[0] = Ints.fromByteArray(key);
          return false;
        });
    return next[0];
  }

  private static byte @Nullable [] find(KeyPrefixView index, byte[] key) {
    List<byte[]> found = new ArrayList<>();
    index.scan(key, KeyPrefixView.after(key), (same, value) -> found.add(value));
    return found.isEmpty() ? null : found.get(0);
  }
}
