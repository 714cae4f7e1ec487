package dev.belfry.cluster.ring;

import dev.belfry.Member;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The textbook ring, on the same hash as {@link HashRing}: the baseline of its benchmark. */
public final class TreeMapRing {
  private final TreeMap<Long, Member> points = new TreeMap<>();

  public TreeMapRing(List<? extends Member> members, int pointsEach) {
    for (Member member : members) {
      for (int point = 0; point < pointsEach; point++) {
        points.put(hash(member.identity() + "#" + point), member);
      }
    }
  }

  public Member lookup(String key) {
    Map.Entry<Long, Member> next = points.ceilingEntry(hash(key));
    return (next == null ? points.firstEntry() : next).getValue();
  }

  private static long hash(String text) {
    return Integer.toUnsignedLong(FarmHash.fingerprint32(text));
  }
}
