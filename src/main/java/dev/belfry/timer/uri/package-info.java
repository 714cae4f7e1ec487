/**
 * Takes a callback's URI apart, without asking a name server. Any thread may use it. Start with
 * {@link CallbackUri}.
 */
@NullMarked
package dev.belfry.timer.uri;

import org.jspecify.annotations.NullMarked;
