/** Internal. The hand-off from partitions to transports, and the limits on it. */
@NullMarked
package dev.belfry.delivery;

import org.jspecify.annotations.NullMarked;
