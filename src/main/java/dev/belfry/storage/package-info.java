/**
 * Reads and writes the ordered key-value store behind {@link dev.belfry.spi.Storage}, and has the
 * in-memory backend and the loader of plug-in backends.
 *
 * <p>The timer thread reads. One writer thread, {@code belfry-writer}, commits the batches of all
 * partitions. Start reading at {@code KeyPrefixView} for reads and {@code GroupCommit} for writes.
 */
@NullMarked
package dev.belfry.storage;

import org.jspecify.annotations.NullMarked;
