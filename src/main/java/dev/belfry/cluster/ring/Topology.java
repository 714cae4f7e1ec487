package dev.belfry.cluster.ring;

import static java.util.stream.Collectors.toUnmodifiableSet;

import dev.belfry.Member;
import dev.belfry.cluster.membership.Labels;
import java.util.List;
import java.util.Set;

/**
 * Everything that follows from one list of members.
 *
 * @param reachable the members worth calling, including any that withdrew from the ring to stop
 */
public record Topology(List<Member> reachable, HashRing ring, Assignment assignment) {
  /** Builds the ring and the assignment of the reachable members. */
  public static Topology of(List<Member> reachable, int partitions) {
    var ring = new HashRing(reachable, Labels::points);
    return new Topology(reachable, ring, Assignment.of(ring, partitions));
  }

  /** Returns the identities of the reachable members. */
  public Set<String> identities() {
    return reachable.stream().map(Member::identity).collect(toUnmodifiableSet());
  }
}
