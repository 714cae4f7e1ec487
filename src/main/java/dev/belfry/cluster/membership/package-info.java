/**
 * Tracks which nodes are in the cluster, with the SWIM protocol over NATS.
 *
 * <p>{@code Swim} is a state machine with no I/O, which {@code MembershipVerticle} runs on one
 * event loop. Other threads read snapshots through {@code Membership}. Start reading at {@code
 * Swim}.
 */
@NullMarked
package dev.belfry.cluster.membership;

import org.jspecify.annotations.NullMarked;
