/**
 * Reads what people type: times, durations, time zones and misspelt names. The API, the settings
 * and the command line all read them here. A refusal is an {@link IllegalArgumentException} that
 * names the field and says what to write.
 *
 * <p>Nothing here has state, so any thread may use it. Start reading at {@code Times}.
 */
@NullMarked
package dev.belfry.text;

import org.jspecify.annotations.NullMarked;
