/**
 * Works out from the list of members who owns a key, and who should own and follow each partition.
 *
 * <p>The results are immutable, so any thread may read them. {@code RingVerticle} rebuilds them on
 * its event loop. Start reading at {@code Topology}, then {@code HashRing} and {@code Assignment}.
 */
@NullMarked
package dev.belfry.cluster.ring;

import org.jspecify.annotations.NullMarked;
