/**
 * Certificates, keys and tokens that are kept in files, and renewed there while a node runs.
 *
 * <p>Files are read on the starting thread and then on the reloader's own, never on an event loop.
 * Any thread may use a value. Start reading at {@code Reloader}.
 */
@NullMarked
package dev.belfry.credentials;

import org.jspecify.annotations.NullMarked;
