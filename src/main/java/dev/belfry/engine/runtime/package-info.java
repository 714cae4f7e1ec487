/**
 * Runs the engine on Vert.x: it owns the timer thread, and carries commands to it from event loops
 * and from other nodes. Each class says which of those threads it runs on. Start with {@link
 * TimerVerticle}.
 */
@NullMarked
package dev.belfry.engine.runtime;

import org.jspecify.annotations.NullMarked;
