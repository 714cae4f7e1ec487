package dev.belfry.replication;

import dev.belfry.codec.Feature;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.config.StartException;

/**
 * The first record of a store, which says who may open it.
 *
 * @param format the newest format of anything in the store
 * @param cluster the cluster's name, or empty on a lone node
 */
public record StoreHeader(int format, int partitions, String cluster) {
  /** Refuses a newer format before it reads any further. */
  static StoreHeader decode(byte[] bytes) {
    In in = new In(bytes);
    int format = in.u8();
    if (format > Feature.NEWEST_FORMAT) {
      throw new StartException(
          "the data has format "
              + format
              + ", which is newer than this Belfry's "
              + Feature.NEWEST_FORMAT
              + "; run a newer release");
    }
    return new StoreHeader(format, in.count(), in.text());
  }

  byte[] encode() {
    return new Out(32).u8(format).number(partitions).text(cluster).toArray();
  }

  StoreHeader raisedTo(int least) {
    return new StoreHeader(Math.max(format, least), partitions, cluster);
  }

  /** Throws unless the store that has this header may be used as the wanted one says. */
  void checkUse(StoreHeader wanted, boolean detach) {
    if (partitions != wanted.partitions) {
      throw new StartException(
          "the data has "
              + partitions
              + " partitions but cluster:partitions is "
              + wanted.partitions
              + "; set it to "
              + partitions
              + ", or move the timers with belfry export and import");
    }
    if (!cluster.isEmpty() && !cluster.equals(wanted.cluster) && !detach) {
      throw new StartException(
          "the data belongs to a member of the cluster '"
              + cluster
              + "', which may be firing the same timers; start with that cluster's nats:hosts and cluster:name, or with --cluster:detach=true to use it "
              + (wanted.cluster.isEmpty() ? "alone" : "in '" + wanted.cluster + "'"));
    }
  }
}
