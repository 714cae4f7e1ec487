/**
 * The built-in transports: {@code http}, {@code tcp} and {@code nats}.
 *
 * <p>Each runs on an event loop, and never blocks. Start reading at {@code HttpTransport}.
 */
@NullMarked
package dev.belfry.transport.builtin;

import org.jspecify.annotations.NullMarked;
