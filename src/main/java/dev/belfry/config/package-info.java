/**
 * Declares settings, gathers their values from flags, the environment and a file, and checks them.
 * Each part of the node declares its own keys, in its own package.
 *
 * <p>It runs on the caller's thread before a node starts, and the result is immutable. Start
 * reading at {@code Key}, then {@code Sources}.
 */
@NullMarked
package dev.belfry.config;

import org.jspecify.annotations.NullMarked;
