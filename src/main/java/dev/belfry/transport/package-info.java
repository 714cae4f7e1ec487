/** Internal. The registry of transports, the built-in ones, and the loading of plug-ins. */
@NullMarked
package dev.belfry.transport;

import org.jspecify.annotations.NullMarked;
