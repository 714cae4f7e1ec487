/**
 * The embeddable node: start at {@link dev.belfry.Belfry}. This package and {@link dev.belfry.spi}
 * are public, and kept compatible across releases. All others are internal.
 *
 * <p>A later release may add constants to any enum in the two, so give each switch a default. It
 * may add methods to the interfaces that say Belfry implements them; the others gain only methods
 * that have a default.
 */
@NullMarked
package dev.belfry;

import org.jspecify.annotations.NullMarked;
