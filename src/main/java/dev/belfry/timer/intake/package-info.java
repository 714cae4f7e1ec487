/**
 * The steps that wait for something before a client's change is sent to its partition, shared by
 * the REST API and the embedding API. They run on the caller's Vert.x context. Start with {@link
 * Patcher}.
 */
@NullMarked
package dev.belfry.timer.intake;

import org.jspecify.annotations.NullMarked;
