package dev.belfry.cluster.membership;

import java.util.List;

/**
 * What one member says to another, or to all.
 *
 * @param number the tick of an {@code ECHO}; otherwise the digest of the sender's member table
 * @param from the sender's description of itself
 * @param rumours what the sender believes of others, as its kind describes
 */
public record Message(Kind kind, long number, Peer from, List<Peer> rumours) {
  /** The kinds of message. Their order is part of the wire format. */
  public enum Kind {
    /** To all: is there a cluster to join? */
    SEEK(0),
    /** To whoever holds the sender's identity. An answer means that it is taken. */
    CLAIM(0),
    /** To all: the sender is a member. Those to whom that is news answer. */
    HELLO(0),
    /** To all: a change that the sender has just decided or seen for itself. */
    NEWS(0),
    /** The sender's member table, or a part of it, for a member whose digest differs. */
    SYNC(0),
    /** To the sender itself, to learn whether it can be heard and can hear. */
    ECHO(0),
    /** A probe, with what the sender believes of the receiver. */
    PING(1),
    /** An answer, with what the sender believes of the receiver, if anything. */
    ACK(0),
    /**
     * First leg of an indirect probe, to a helper. All four legs name the target and the prober.
     */
    PING_FOR(2),
    /** Second leg: from the helper to the target. */
    RELAYED_PING(2),
    /** Third leg: from the target to the helper. */
    RELAYED_ACK(2),
    /** Last leg: from the helper to the prober. */
    VOUCH(2);

    final int minRumours;

    Kind(int minRumours) {
      this.minRumours = minRumours;
    }
  }
}
