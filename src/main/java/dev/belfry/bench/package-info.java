/**
 * Internal. {@code belfry bench}: a load generator and a receiver in one. Both speak HTTP on bare
 * sockets, one thread each, because they often share their cores with the node that they measure.
 */
@NullMarked
package dev.belfry.bench;

import org.jspecify.annotations.NullMarked;
