/**
 * Keeps the running transports by name, replaces one without losing a call, and makes sure that
 * every call ends exactly once.
 *
 * <p>Lookups are safe from any thread, and changes run on the registry's Vert.x context. Each
 * transport runs in a verticle of its own, on a worker thread if it is code that may block. Start
 * reading at {@code TransportRegistry}, then {@code TransportVerticle}.
 */
@NullMarked
package dev.belfry.transport.registry;

import org.jspecify.annotations.NullMarked;
