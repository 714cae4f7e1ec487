/** Internal. The partition log: local, or replicated through JetStream. */
@NullMarked
package dev.belfry.log;

import org.jspecify.annotations.NullMarked;
