/**
 * Sets the level and the format of the server's log. An application that embeds a node keeps its
 * own logging.
 *
 * <p>Any thread may log: lines are queued, and a background thread writes them. Start reading at
 * {@code Logs}.
 */
@NullMarked
package dev.belfry.logging;

import org.jspecify.annotations.NullMarked;
