/**
 * Internal. The hash ring, the assignment of partitions, and the verticle that keeps them current.
 */
@NullMarked
package dev.belfry.ring;

import org.jspecify.annotations.NullMarked;
