/**
 * Internal. Serves the page at {@code /ui}, whose files are this package's resources, and the
 * figures behind its charts.
 */
@NullMarked
package dev.belfry.dashboard;

import org.jspecify.annotations.NullMarked;
