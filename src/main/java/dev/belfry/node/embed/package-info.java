/**
 * Implements the public API, {@link dev.belfry.Belfry}, on a node inside an application.
 *
 * <p>Any thread may call it. Results complete on the caller's Vert.x context if it has one, and
 * listeners run on the {@code belfry-events} thread. Start reading at {@code NodeBuilder}, then
 * {@code EmbeddedNode}.
 */
@NullMarked
package dev.belfry.node.embed;

import org.jspecify.annotations.NullMarked;
