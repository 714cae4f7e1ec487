/**
 * The entry point to transports, which carry a due timer to its receiver, and their settings. The
 * subpackages have the registry, the built-in transports and the plug-ins.
 *
 * <p>Any thread may call it. Start reading at {@code Transports}.
 */
@NullMarked
package dev.belfry.transport;

import org.jspecify.annotations.NullMarked;
