/**
 * Assembles a node from its parts, and starts and stops them in order.
 *
 * <p>Starting and stopping run as blocking code on the node's own thread, {@code belfry-node}.
 * Start reading at {@code Node}, then {@code Wiring}.
 */
@NullMarked
package dev.belfry.node;

import org.jspecify.annotations.NullMarked;
