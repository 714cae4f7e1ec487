/**
 * Internal. Who is in the cluster: the SWIM state machine, and the verticle that runs it over NATS.
 */
@NullMarked
package dev.belfry.membership;

import org.jspecify.annotations.NullMarked;
