/**
 * Compatibility with Skyring: publishes its events on NATS, and imports the timers in its data
 * folder.
 *
 * <p>Events are queued by the timer thread and sent by a thread of their own. The import reads its
 * files on worker threads while the node starts. Start reading at {@code SkyringEvents} or {@code
 * SkyringImport}.
 */
@NullMarked
package dev.belfry.skyring;

import org.jspecify.annotations.NullMarked;
