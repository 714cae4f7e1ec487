package dev.belfry.engine.ownership;

import dev.belfry.replication.Position;
import dev.belfry.replication.Replica;
import dev.belfry.replication.Replica.Role;
import dev.belfry.replication.ReplicaCatalog;
import dev.belfry.storage.StorageWriter;
import java.util.List;
import java.util.function.BooleanSupplier;

/**
 * Mends a member whose store is damaged. The member is unfit meanwhile, and releases what it owns.
 * Once each of its copies is found to match its stream, it holds nothing that NATS does not: it
 * starts again with an empty store, and reads its partitions as a new member would.
 */
final class StoreRebuild {
  /** A store that takes no writes cannot follow its streams, and is waited for only this long. */
  private static final long UNWRITABLE_MILLIS = 3_000;

  /** A store whose reads fail for this long, for any reason, makes its node unfit for a while. */
  private static final long UNREADABLE_MILLIS = 2_000;

  private static final long UNFIT_MILLIS = 15_000;

  private final StorageWriter writer;
  private final ReplicaCatalog catalog;
  private final List<PartitionOwnership> controllers;
  private long unwritableSinceMonotonic = Long.MAX_VALUE;
  private long unreadableSinceMonotonic = Long.MAX_VALUE;
  private long unfitUntilMonotonic = Long.MIN_VALUE;
  private boolean replacing;

  StoreRebuild(StorageWriter writer, ReplicaCatalog catalog, List<PartitionOwnership> controllers) {
    this.writer = writer;
    this.catalog = catalog;
    this.controllers = controllers;
  }

  /** Returns whether the store is good enough for this node to own partitions. */
  boolean fit(boolean readsFail, long monotonicMillis) {
    unreadableSinceMonotonic =
        readsFail && writer.damage() == null
            ? Math.min(unreadableSinceMonotonic, monotonicMillis)
            : Long.MAX_VALUE;
    if (unreadableSinceMonotonic <= monotonicMillis - UNREADABLE_MILLIS) {
      unfitUntilMonotonic = monotonicMillis + UNFIT_MILLIS;
    }
    return writer.fault() == null
        && writer.damage() == null
        && monotonicMillis >= unfitUntilMonotonic;
  }

  /**
   * Takes the next step, if the store is damaged.
   *
   * @param mayHoldMore whether this node may have timers that it cannot read back from NATS
   */
  void review(BooleanSupplier mayHoldMore, long monotonicMillis) {
    if (replacing || writer.damage() == null) {
      unwritableSinceMonotonic = Long.MAX_VALUE;
      return;
    }
    unwritableSinceMonotonic =
        writer.fault() == null
            ? Long.MAX_VALUE
            : Math.min(unwritableSinceMonotonic, monotonicMillis);
    boolean stuck = unwritableSinceMonotonic <= monotonicMillis - UNWRITABLE_MILLIS;
    boolean expendable = !mayHoldMore.getAsBoolean();
    for (PartitionOwnership controller : controllers) {
      Replica replica = controller.replica();
      if (replica.role() == Role.OWNING) {
        controller.handOver("", "this node's store is damaged");
      }
      expendable &=
          replica.position().equals(Position.NONE)
              || replica.role() == Role.IN_SYNC
              || (stuck && replica.role() != Role.NEEDS_SEED);
    }
    if (expendable) {
      replacing = true;
      controllers.forEach(controller -> controller.replica().abandon());
      catalog.replaceStore(() -> replacing = false);
    }
  }
}
