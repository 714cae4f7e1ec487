/**
 * Parses cron expressions and finds their occurrences.
 *
 * <p>Everything here is immutable and does no I/O, so any thread may use it. Start reading at
 * {@code Cron}.
 */
@NullMarked
package dev.belfry.timer.cron;

import org.jspecify.annotations.NullMarked;
