/**
 * Implements the log's streams on NATS JetStream. It is called on the timer thread and answers
 * there. Start with {@link JetStreamLog}.
 */
@NullMarked
package dev.belfry.replication.jetstream;

import org.jspecify.annotations.NullMarked;
