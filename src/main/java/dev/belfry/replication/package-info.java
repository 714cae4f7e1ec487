/**
 * A partition's log and its replicas: fenced appends by the owner, following by a standby,
 * checkpoints, and the catalog of what is on this disk. It runs on the timer thread. Start with
 * {@link Replica}.
 */
@NullMarked
package dev.belfry.replication;

import org.jspecify.annotations.NullMarked;
