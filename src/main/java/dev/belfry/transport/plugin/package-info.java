/**
 * Finds transport plug-ins among files (jars, JavaScript modules and executables), loads them, and
 * reloads them when they change.
 *
 * <p>It runs on the registry's Vert.x context, and reads files on worker threads. Start reading at
 * {@code Plugins}, then {@code PluginLoader}.
 */
@NullMarked
package dev.belfry.transport.plugin;

import org.jspecify.annotations.NullMarked;
