/** Internal. Counts what a node does, and publishes it for Prometheus. */
@NullMarked
package dev.belfry.metrics;

import org.jspecify.annotations.NullMarked;
