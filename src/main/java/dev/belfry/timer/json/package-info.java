/**
 * Reads and writes timers as JSON, and checks what a client may ask for. It knows nothing of HTTP.
 *
 * <p>It runs on the caller's thread: an event loop, or a worker for a large body. Start reading at
 * {@code TimerReader}, then {@code TimerRules}.
 */
@NullMarked
package dev.belfry.timer.json;

import org.jspecify.annotations.NullMarked;
