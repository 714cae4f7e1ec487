package dev.belfry.cluster.ring;

import dev.belfry.Member;
import dev.belfry.cluster.membership.Peer;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Members to put on a ring. */
final class Members {
  private Members() {}

  static Member member(String identity, String address) {
    return Peer.alive(identity, address, Map.of());
  }

  static List<Member> named(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(i -> member(prefix + i, "10.0.0.1:" + i)).toList();
  }

  static HashRing ring(List<Member> members) {
    return new HashRing(members, member -> 100);
  }
}
