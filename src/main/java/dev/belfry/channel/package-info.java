/** Internal. Calls between nodes: named endpoints, deadlines, typed errors, routing by key. */
@NullMarked
package dev.belfry.channel;

import org.jspecify.annotations.NullMarked;
