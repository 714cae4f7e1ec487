/** Internal. Cron expressions and the times and durations that people type. */
@NullMarked
package dev.belfry.schedule;

import org.jspecify.annotations.NullMarked;
