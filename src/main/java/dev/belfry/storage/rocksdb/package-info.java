/**
 * The default storage backend, on RocksDB.
 *
 * <p>Its calls block: the timer thread reads and the writer thread writes. Its one Java thread is
 * that of {@code FolderWatch}. Start reading at {@code RocksStorage}; {@code RocksTuning} has the
 * options. For damage, start at {@code FolderInspection}, then {@code RocksFolders} for what a node
 * does about it and {@code RocksRescue} for what the commands do.
 */
@NullMarked
package dev.belfry.storage.rocksdb;

import org.jspecify.annotations.NullMarked;
