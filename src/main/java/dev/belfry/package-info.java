/**
 * The embeddable node: start at {@link dev.belfry.Belfry}. This package and {@link dev.belfry.spi}
 * are public, and kept compatible across releases. All others are internal.
 */
@NullMarked
package dev.belfry;

import org.jspecify.annotations.NullMarked;
