package dev.belfry.cluster.membership;

/** What {@link Swim} asks of whoever runs it. */
public sealed interface Effect {
  /** Send to one process, and call {@link Swim#nobodyListens} if the network knows of none. */
  record Send(long process, Message message) implements Effect {}

  /** Send to every process of the cluster. */
  record Broadcast(Message message) implements Effect {}

  /** Send to whoever holds this identity, and call {@link Swim#identityIsFree} if nobody does. */
  record Claim(Message message) implements Effect {}

  /** From now on, receive the claims to this node's identity. */
  record HoldIdentity() implements Effect {}

  /** Try to connect to a member's address, and call {@link Swim#portIsClosed} if that fails. */
  record CheckPort(Peer suspect) implements Effect {}

  /** This node is a member and has met the others. */
  record Joined() implements Effect {}

  /** Another live process has this node's identity, so this one has stopped. */
  record Refused(Peer holder) implements Effect {}
}
