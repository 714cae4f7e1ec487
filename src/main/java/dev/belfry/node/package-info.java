/** Internal. Wires the parts into a node, and orders their start and stop. */
@NullMarked
package dev.belfry.node;

import org.jspecify.annotations.NullMarked;
