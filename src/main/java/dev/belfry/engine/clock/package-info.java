/**
 * Compares this node's wall clock with its own past and with the other members' clocks, so that a
 * wrong one does little harm. It runs on the timer thread. Start with {@link ClockMonitor}.
 */
@NullMarked
package dev.belfry.engine.clock;

import org.jspecify.annotations.NullMarked;
