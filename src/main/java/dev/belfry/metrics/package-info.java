/**
 * Counts what a node does, and publishes the counts for Prometheus.
 *
 * <p>The timer thread and the event loops update the counters, and a scrape is rendered on a worker
 * thread. Start reading at {@code Metrics}; {@code Readings} lists the series.
 */
@NullMarked
package dev.belfry.metrics;

import org.jspecify.annotations.NullMarked;
