package dev.belfry.cluster.ring;

import static java.util.stream.Collectors.joining;

import dev.belfry.Member;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * An immutable consistent hash ring that places keys as ringpop does: a key belongs to the first
 * point at or after its hash. Points that collide are all kept, in the order of their identities,
 * so the ring depends only on who its members are and never on who came first.
 */
public final class HashRing {
  private final List<Member> members;

  /** Sorted. Each is an unsigned hash, shifted up by 31 bits, above an index into the members. */
  private final long[] points;

  private final Map<String, Long> checksums;

  /** Builds a ring on which each member has as many points as it asks for: none keeps it off. */
  public HashRing(Collection<? extends Member> candidates, ToIntFunction<Member> pointsOf) {
    members =
        candidates.stream()
            .map(Member.class::cast)
            .filter(member -> pointsOf.applyAsInt(member) > 0)
            .sorted(Comparator.comparing(Member::identity))
            .toList();
    points = new long[members.stream().mapToInt(pointsOf).sum()];
    int filled = 0;
    for (int index = 0; index < members.size(); index++) {
      Member member = members.get(index);
      String identity = member.identity();
      String prefix = identity.equals(member.address()) ? identity : identity + "#";
      int count = pointsOf.applyAsInt(member);
      for (int point = 0; point < count; point++) {
        points[filled++] = hash(prefix + point) << 31 | index;
      }
    }
    Arrays.sort(points);
    checksums =
        Collections.unmodifiableMap(
            new TreeMap<>(Map.of("identity", identityChecksum(), "replica", replicaChecksum())));
  }

  /** Returns the members that have points, ordered by identity. */
  public List<Member> members() {
    return members;
  }

  /** Returns the checksums by name. */
  public Map<String, Long> checksums() {
    return checksums;
  }

  /** Returns the owner of a key, or null on an empty ring. Allocates nothing for an ASCII key. */
  public @Nullable Member lookup(String key) {
    return points.length == 0 ? null : members.get(memberAt(firstPoint(key)));
  }

  /** Returns up to {@code n} distinct members in ring order from a key. */
  public List<Member> lookupN(String key, int n) {
    if (n < 0) {
      throw new IllegalArgumentException("n must not be negative, but is " + n);
    }
    int wanted = Math.min(n, members.size());
    List<Member> found = new ArrayList<>(wanted);
    boolean[] seen = new boolean[members.size()];
    for (int point = firstPoint(key); found.size() < wanted; point = (point + 1) % points.length) {
      int index = memberAt(point);
      if (!seen[index]) {
        seen[index] = true;
        found.add(members.get(index));
      }
    }
    return Collections.unmodifiableList(found);
  }

  private int firstPoint(String key) {
    int match = Arrays.binarySearch(points, hash(key) << 31);
    int point = match >= 0 ? match : -match - 1;
    return point == points.length ? 0 : point;
  }

  private int memberAt(int point) {
    return (int) (points[point] & Integer.MAX_VALUE);
  }

  private long identityChecksum() {
    return hash(members.stream().map(Member::identity).collect(joining(";")));
  }

  private long replicaChecksum() {
    var text = new StringBuilder();
    for (int point = 0; point < points.length; point++) {
      String address = members.get(memberAt(point)).address();
      text.append(points[point] >>> 31).append('-').append(address).append(';');
    }
    return hash(text.toString());
  }

  private static long hash(String text) {
    return Integer.toUnsignedLong(FarmHash.fingerprint32(text));
  }
}
