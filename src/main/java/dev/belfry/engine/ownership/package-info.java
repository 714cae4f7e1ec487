/**
 * Decides which node follows, claims or hands over each partition, from the heartbeats that all
 * nodes exchange. It runs on the timer thread. Start with {@link OwnershipManager}.
 */
@NullMarked
package dev.belfry.engine.ownership;

import org.jspecify.annotations.NullMarked;
