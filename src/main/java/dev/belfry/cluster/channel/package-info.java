/**
 * Calls between nodes: named endpoints, deadlines, retries, typed errors and routing by key.
 *
 * <p>Any thread may make a call, and an endpoint's handler runs on the Vert.x context that
 * registered it. Start reading at {@code CallDispatcher}, then {@code KeyRouter}.
 */
@NullMarked
package dev.belfry.cluster.channel;

import org.jspecify.annotations.NullMarked;
