package dev.belfry.cluster.ring;

import dev.belfry.Member;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Who should own each partition, and who should keep a standby replica: a pure function of the
 * ring.
 *
 * <p>A few partitions placed on a bare ring would be lopsided, so each goes to the first member in
 * its {@code lookupN} order that is not full, and counts differ by at most one. A partition's
 * standby is its successor: the member that it would be assigned to if its owner left the ring.
 * Whoever takes over after a death or a stop is therefore in sync already, and keeps what it took.
 *
 * @param owners identities by partition; empty if the ring is
 * @param standbys identities by partition; empty if the ring has fewer than two members
 */
public record Assignment(List<String> owners, List<String> standbys) {
  /** Assigns a number of partitions to the members of a ring. */
  public static Assignment of(HashRing ring, int partitions) {
    int size = ring.members().size();
    if (size == 0) {
      return new Assignment(List.of(), List.of());
    }
    List<List<Member>> choices =
        IntStream.range(0, partitions).mapToObj(p -> ring.lookupN("partition-" + p, size)).toList();
    List<String> owners = assign(choices, size, null);
    if (size == 1) {
      return new Assignment(owners, List.of());
    }
    Map<String, List<String>> withoutOwner = new HashMap<>();
    List<String> standbys = new ArrayList<>();
    for (int p = 0; p < partitions; p++) {
      standbys.add(
          withoutOwner
              .computeIfAbsent(owners.get(p), gone -> assign(choices, size - 1, gone))
              .get(p));
    }
    return new Assignment(owners, List.copyOf(standbys));
  }

  /** Returns the identity that should own a partition, or null if the ring is empty. */
  public @Nullable String owner(int partition) {
    return owners.isEmpty() ? null : owners.get(partition);
  }

  /** Returns the identity that should follow a partition, or null if there is nobody else. */
  public @Nullable String standby(int partition) {
    return standbys.isEmpty() ? null : standbys.get(partition);
  }

  /** Serves every first choice before any second one, which keeps a join from cascading. */
  private static List<String> assign(
      List<List<Member>> choices, int size, @Nullable String absent) {
    int partitions = choices.size();
    int share = partitions / size;
    int extras = partitions % size;
    String[] owners = new String[partitions];
    Map<String, Integer> counts = new HashMap<>();
    int[] nextChoice = new int[partitions];
    for (int assigned = 0, p = 0; assigned < partitions; p = (p + 1) % partitions) {
      if (owners[p] != null) {
        continue;
      }
      String member = choices.get(p).get(nextChoice[p]++).identity();
      if (member.equals(absent)) {
        member = choices.get(p).get(nextChoice[p]++).identity();
      }
      int count = counts.getOrDefault(member, 0);
      if (count < share || (count == share && extras > 0)) {
        extras -= count == share ? 1 : 0;
        counts.put(member, count + 1);
        owners[p] = member;
        assigned++;
      }
    }
    return List.of(owners);
  }
}
