/**
 * Serves the page at {@code /ui}, whose files are this package's resources, and the figures behind
 * its charts.
 *
 * <p>Requests arrive on the API's event loops, and the history is safe to use from any thread.
 * Start reading at {@code Dashboard}.
 */
@NullMarked
package dev.belfry.http.dashboard;

import org.jspecify.annotations.NullMarked;
