package dev.belfry.replication;

import dev.belfry.storage.KeyPrefixView;

/**
 * An append to a partition's log that NATS has not answered yet, and the replica that waits for it.
 *
 * @param state the state as of the entry before
 * @param epoch the epoch of that entry
 * @param handedOverEpoch as in {@link PartitionLog}
 * @param claiming whether the append is this node's claim
 */
public record UnansweredAppend(
    KeyPrefixView state, long epoch, long handedOverEpoch, boolean claiming, long sinceMonotonic) {}
