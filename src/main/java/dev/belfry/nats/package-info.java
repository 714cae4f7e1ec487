/**
 * The only package that touches the NATS client. It adds futures, timeouts and reconnection.
 *
 * <p>Any thread may call it, and results arrive on the caller's Vert.x context. Each connection has
 * a thread that reconnects it. Start reading at {@code Nats}, then {@code JetStream}.
 */
@NullMarked
package dev.belfry.nats;

import org.jspecify.annotations.NullMarked;
