/**
 * Internal. The timer thread: every partition of a node, the way to their owners, and who those
 * are.
 */
@NullMarked
package dev.belfry.engine;

import org.jspecify.annotations.NullMarked;
