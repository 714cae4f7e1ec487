/**
 * Takes each request to its partition, on this node or on the owner. It runs on the timer thread.
 * Start with {@link PartitionRouter}.
 */
@NullMarked
package dev.belfry.engine.routing;

import org.jspecify.annotations.NullMarked;
