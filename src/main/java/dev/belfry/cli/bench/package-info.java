/**
 * {@code belfry bench}: a load generator, and a receiver for the timers that it creates.
 *
 * <p>Both speak HTTP on bare sockets, with one thread each, because they often share their cores
 * with the node that they measure. Start reading at {@code BenchCommand}, then {@code Phases}.
 */
@NullMarked
package dev.belfry.cli.bench;

import org.jspecify.annotations.NullMarked;
