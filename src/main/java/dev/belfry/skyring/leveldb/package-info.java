/**
 * Reads a LevelDB folder without changing it, for the import of Skyring's timers.
 *
 * <p>It blocks on files, so it is called on worker threads. Start reading at {@code LevelFolder}.
 */
@NullMarked
package dev.belfry.skyring.leveldb;

import org.jspecify.annotations.NullMarked;
