package dev.belfry.ring;

import static java.util.stream.Collectors.toUnmodifiableSet;

import dev.belfry.Member;
import dev.belfry.membership.Labels;
import java.util.List;
import java.util.Set;

/**
 * Everything that follows from one list of members.
 *
 * @param reachable the members worth calling, including any that withdrew from the ring to stop
 */
public record Layout(List<Member> reachable, HashRing ring, Assignment assignment) {
  /** Builds the ring and the assignment of the reachable members. */
  public static Layout of(List<Member> reachable, int partitions) {
    var ring = new HashRing(reachable, Labels::points);
    return new Layout(reachable, ring, Assignment.of(ring, partitions));
  }

  /** Returns the identities of the reachable members. */
  public Set<String> identities() {
    return reachable.stream().map(Member::identity).collect(toUnmodifiableSet());
  }
}
