/**
 * Internal. The one place that touches the NATS client: futures, contexts, timeouts, reconnects.
 */
@NullMarked
package dev.belfry.nats;

import org.jspecify.annotations.NullMarked;
