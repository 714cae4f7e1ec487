/**
 * What plug-ins implement: transports and storage. Public, and kept compatible across releases as
 * {@link dev.belfry} describes. Start with {@link dev.belfry.spi.Transport} or {@link
 * dev.belfry.spi.Storage}, each of which says which threads call it.
 */
@NullMarked
package dev.belfry.spi;

import org.jspecify.annotations.NullMarked;
