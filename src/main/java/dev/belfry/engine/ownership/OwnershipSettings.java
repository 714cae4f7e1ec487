package dev.belfry.engine.ownership;

import java.time.Duration;

/**
 * The settings that decide when partitions move.
 *
 * @param autobalance whether a partition moves to its place in the ring without being asked
 * @param stopTimeout how long a stop may take
 * @param failoverTimeout how long a node may be silent before its partitions are taken
 * @param format the newest format that this node lets its cluster move to
 * @param founder the node without which no partition is begun from nothing, or empty
 */
public record OwnershipSettings(
    boolean autobalance,
    Duration stopTimeout,
    Duration failoverTimeout,
    int format,
    String founder) {}
