/**
 * Storage in a database server, for a node that has no disk of its own. The server holds a log of
 * batches and a checkpoint, and the node reads from a local copy that it builds from them. Each
 * kind of server needs only a {@code Database}.
 *
 * <p>The writer thread appends. Two threads named {@code belfry-database} probe the server and take
 * checkpoints. Start reading at {@code RemoteStorage}; {@code RemoteLog} explains the fence.
 */
@NullMarked
package dev.belfry.storage.remote;

import org.jspecify.annotations.NullMarked;
