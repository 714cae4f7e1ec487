/**
 * The Vert.x cluster manager on NATS: an event bus that admits only members, over mutual TLS, and
 * shared maps, locks and counters.
 *
 * <p>Any thread may call it. The manager's state belongs to one event loop, {@code ManagerContext},
 * and the event bus runs on the single event loop of a private Vert.x. Start reading at {@code
 * ClusteredVertx}, then {@code NatsClusterManager}.
 */
@NullMarked
package dev.belfry.cluster.vertx;

import org.jspecify.annotations.NullMarked;
