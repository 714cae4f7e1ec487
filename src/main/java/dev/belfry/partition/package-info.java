/** Internal. One partition's timers on its owner: commands and due times in, batches out. */
@NullMarked
package dev.belfry.partition;

import org.jspecify.annotations.NullMarked;
