/**
 * Limits the calls to each destination, hands calls to the transports, and reports their outcomes.
 * It runs on the timer thread. Start with {@link Dispatcher}.
 */
@NullMarked
package dev.belfry.engine.delivery;

import org.jspecify.annotations.NullMarked;
