/**
 * Runs a transport in a child process, an executable or a JavaScript module, and talks to it in
 * JSON lines.
 *
 * <p>Requests are made on the transport's Vert.x context. Pipes block, so each pipe of a child has
 * a thread. Start reading at {@code ChildTransport}, then {@code ChildSession}.
 */
@NullMarked
package dev.belfry.transport.process;

import org.jspecify.annotations.NullMarked;
