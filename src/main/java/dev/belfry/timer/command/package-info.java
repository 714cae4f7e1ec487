/**
 * The operations on timers and their replies, and the interface that takes them. Any thread may use
 * them. Start with {@link Timers} and {@link Command}.
 */
@NullMarked
package dev.belfry.timer.command;

import org.jspecify.annotations.NullMarked;
