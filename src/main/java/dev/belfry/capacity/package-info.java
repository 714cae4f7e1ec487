/**
 * A node's one account of memory and file descriptors: what the process has, and the share of it
 * that each kind of work may hold. Safe from any thread. Start with {@link Capacity}.
 */
@NullMarked
package dev.belfry.capacity;

import org.jspecify.annotations.NullMarked;
