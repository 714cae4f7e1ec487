/** Internal. The Vert.x cluster manager on NATS, and the members-only event bus that it runs. */
@NullMarked
package dev.belfry.cluster;

import org.jspecify.annotations.NullMarked;
