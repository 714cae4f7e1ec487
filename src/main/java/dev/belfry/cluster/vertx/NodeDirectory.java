package dev.belfry.cluster.vertx;

import dev.belfry.Member;
import dev.belfry.cluster.membership.Membership;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The reachable members by node id. It only mirrors membership, so that the cluster has a single
 * failure detector. Any thread may read it; listeners run on membership's thread.
 */
final class NodeDirectory {
  static final String NODE_ID_LABEL = "belfry.node";

  private record View(Map<String, Member> members, Map<String, String> nodeIds) {}

  private final List<Consumer<String>> joinListeners = new CopyOnWriteArrayList<>();
  private final List<Consumer<String>> leaveListeners = new CopyOnWriteArrayList<>();
  private volatile View view = new View(Map.of(), Map.of());
  private Runnable unsubscribe = () -> {};

  synchronized void follow(Membership membership) {
    unsubscribe = membership.onChange(this::update);
    update(membership.reachable());
  }

  synchronized void stopFollowing() {
    unsubscribe.run();
  }

  void onJoin(Consumer<String> listener) {
    joinListeners.add(listener);
  }

  void onLeave(Consumer<String> listener) {
    leaveListeners.add(listener);
  }

  Set<String> nodeIds() {
    return view.members.keySet();
  }

  boolean contains(String nodeId) {
    return view.members.containsKey(nodeId);
  }

  @Nullable Member member(String nodeId) {
    return view.members.get(nodeId);
  }

  @Nullable String nodeIdOf(String identity) {
    return view.nodeIds.get(identity);
  }

  private synchronized void update(List<Member> reachable) {
    Map<String, Member> members = new HashMap<>();
    Map<String, String> nodeIds = new HashMap<>();
    for (Member member : reachable) {
      String nodeId = member.labels().get(NODE_ID_LABEL);
      if (nodeId != null) {
        members.put(nodeId, member);
        nodeIds.put(member.identity(), nodeId);
      }
    }
    Set<String> before = nodeIds();
    view = new View(Map.copyOf(members), Map.copyOf(nodeIds));
    announce(before, members.keySet(), leaveListeners);
    announce(members.keySet(), before, joinListeners);
  }

  private static void announce(
      Set<String> in, Set<String> notIn, List<Consumer<String>> listeners) {
    for (String nodeId : in) {
      if (!notIn.contains(nodeId)) {
        listeners.forEach(listener -> listener.accept(nodeId));
      }
    }
  }
}
