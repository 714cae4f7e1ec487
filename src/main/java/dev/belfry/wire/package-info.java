/** Internal. The binary primitives that stored records and messages between nodes are made of. */
@NullMarked
package dev.belfry.wire;

import org.jspecify.annotations.NullMarked;
