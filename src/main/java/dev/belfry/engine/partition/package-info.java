/**
 * One partition's state machine on its owner: commands and due times go in, and batches of key
 * changes come out. It runs on the timer thread. Start with {@link Partition}.
 */
@NullMarked
package dev.belfry.engine.partition;

import org.jspecify.annotations.NullMarked;
