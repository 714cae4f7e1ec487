/** What plug-ins implement: transports and storage. Public, and kept compatible across releases. */
@NullMarked
package dev.belfry.spi;

import org.jspecify.annotations.NullMarked;
