/** Internal. The public API, implemented on a node. */
@NullMarked
package dev.belfry.embed;

import org.jspecify.annotations.NullMarked;
