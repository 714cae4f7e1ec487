package dev.belfry.cluster.ring;

import static dev.belfry.cluster.ring.Members.named;
import static dev.belfry.cluster.ring.Members.ring;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.Member;
import java.util.Collections;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AssignmentTest {
  @Test
  void ownersCountsDifferByAtMostOne() {
    for (int size = 1; size <= 40; size++) {
      HashRing ring = ring(named("n" + size + "-", size));
      for (int partitions : new int[] {1, 7, 16, 64}) {
        List<String> owners = Assignment.of(ring, partitions).owners();
        var counts =
            ring.members().stream()
                .mapToInt(member -> Collections.frequency(owners, member.identity()))
                .summaryStatistics();
        assertThat(counts.getSum()).isEqualTo(partitions);
        assertThat(counts.getMax() - counts.getMin()).isLessThanOrEqualTo(1);
      }
    }
  }

  @Test
  void theStandbyIsWhoOwnsThePartitionOnceItsOwnerIsGone() {
    for (int size = 2; size <= 20; size++) {
      List<Member> members = named("n" + size + "-", size);
      Assignment before = Assignment.of(ring(members), 16);
      for (int p = 0; p < 16; p++) {
        String gone = before.owner(p);
        var rest = members.stream().filter(member -> !member.identity().equals(gone)).toList();
        assertThat(before.standby(p)).isEqualTo(Assignment.of(ring(rest), 16).owner(p));
      }
    }
  }

  @Test
  void aJoinMovesFewPartitionsBeyondTheNewcomersShare() {
    var beyondShare = new IntSummaryStatistics();
    for (int trial = 0; trial < 200; trial++) {
      int size = 2 + trial % 8;
      List<Member> members = named("t" + trial + "-", size + 1);
      List<String> before = Assignment.of(ring(members.subList(0, size)), 16).owners();
      List<String> after = Assignment.of(ring(members), 16).owners();
      long moved = IntStream.range(0, 16).filter(p -> !before.get(p).equals(after.get(p))).count();
      beyondShare.accept((int) moved - Collections.frequency(after, members.get(size).identity()));
    }
    assertThat(beyondShare.getAverage()).isLessThan(2);
    assertThat(beyondShare.getMax()).isLessThanOrEqualTo(6);
  }

  @Test
  void aLoneMemberHasNoStandbyAndAnEmptyRingNoOwner() {
    Assignment alone = Assignment.of(ring(named("n", 1)), 16);
    assertThat(alone.owner(15)).isEqualTo("n0");
    assertThat(alone.standby(15)).isNull();
    assertThat(Assignment.of(ring(List.of()), 16).owner(0)).isNull();
  }
}
