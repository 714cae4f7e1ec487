/** Internal. What a timer is, how it changes and what can be asked of it. */
@NullMarked
package dev.belfry.timer;

import org.jspecify.annotations.NullMarked;
