package dev.belfry.cluster.membership;

import dev.belfry.Member;
import io.vertx.core.Future;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Who is in the cluster, as this node sees it. Any thread may call it, and nothing blocks. */
public interface Membership {
  /** Returns the membership of a node that stands alone, which needs no NATS. */
  static Membership alone(MembershipSettings settings) {
    return new LoneMembership(settings);
  }

  /** Returns this node. */
  Member self();

  /** Returns every known member ordered by identity, including those that recently went. */
  List<Member> members();

  /** Returns the members that are alive or suspected, ordered by identity. */
  List<Member> reachable();

  /** Returns false while this node is cut off from NATS, and so cannot know who is there. */
  boolean connected();

  /** Returns how many messages were dropped because they could not be read. */
  long droppedMessages();

  /**
   * Sets a label of this node, or removes it if the value is null.
   *
   * @throws IllegalArgumentException if that breaks a rule of {@link Labels}
   */
  void setLabel(String name, @Nullable String value);

  /**
   * Gives a listener the reachable members after each change, on membership's thread.
   *
   * @return what removes the listener
   */
  Runnable onChange(Consumer<List<Member>> listener);

  /**
   * Completes, with a line for the operator, if another process took this node's identity while it
   * was frozen or cut off. This node is then no longer a member, and must stop.
   */
  Future<String> displaced();

  /** Tells the others that this node is leaving, and stops. */
  Future<Void> close();
}
