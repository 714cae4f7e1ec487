/**
 * What plug-ins implement: transports and storage. Public, and kept compatible across releases as
 * {@link dev.belfry} describes.
 */
@NullMarked
package dev.belfry.spi;

import org.jspecify.annotations.NullMarked;
