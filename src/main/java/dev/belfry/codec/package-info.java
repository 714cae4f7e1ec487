/**
 * What every layer builds on: the binary encoding of records and messages, the encodings of users'
 * text, and the clocks. Nothing here has a thread of its own. Start with {@link Out} and {@link
 * In}.
 */
@NullMarked
package dev.belfry.codec;

import org.jspecify.annotations.NullMarked;
