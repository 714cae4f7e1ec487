/**
 * What a timer is, how it moves between states, and its stored bytes. The values are immutable, so
 * any thread may use them. Start with {@link Timer}.
 */
@NullMarked
package dev.belfry.timer;

import org.jspecify.annotations.NullMarked;
