package dev.belfry.cluster.ring;

import static dev.belfry.cluster.ring.Members.member;
import static dev.belfry.cluster.ring.Members.named;
import static dev.belfry.cluster.ring.Members.ring;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.belfry.Member;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class HashRingTest {
  private static final List<String> KEYS = IntStream.range(0, 500).mapToObj(i -> "k" + i).toList();

  @Test
  void placesKeysAndComputesChecksumsAsRingpopDefinesThem() {
    Member unnamed = member("10.0.0.1:3455", "10.0.0.1:3455");
    Member named = member("blue", "10.0.0.2:3455");
    TreeMap<Long, Member> points = new TreeMap<>();
    for (int i = 0; i < 100; i++) {
      points.put(hash("10.0.0.1:3455" + i), unnamed);
      points.put(hash("blue#" + i), named);
    }
    var replicas = new StringBuilder();
    points.forEach((hash, member) -> replicas.append(hash + "-" + member.address() + ";"));

    HashRing ring = ring(List.of(named, unnamed));

    for (String key : KEYS) {
      var point = points.ceilingEntry(hash(key));
      assertThat(ring.lookup(key))
          .isSameAs((point == null ? points.firstEntry() : point).getValue());
    }
    assertThat(ring.checksums())
        .isEqualTo(
            Map.of("identity", hash("10.0.0.1:3455;blue"), "replica", hash(replicas.toString())));
  }

  @Test
  void lookupNIsDistinctStableAndStartsWithLookup() {
    HashRing ring = ring(named("n", 7));
    for (String key : KEYS) {
      List<Member> all = ring.lookupN(key, Integer.MAX_VALUE);
      assertThat(all).hasSize(7).doesNotHaveDuplicates().startsWith(ring.lookup(key));
      for (int n = 0; n <= 7; n++) {
        assertThat(ring.lookupN(key, n)).isEqualTo(all.subList(0, n));
      }
    }
    assertThatIllegalArgumentException().isThrownBy(() -> ring.lookupN("k", -1));
  }

  @Test
  void anEmptyRingOwnsNothing() {
    HashRing ring = new HashRing(named("n", 2), member -> 0);
    assertThat(ring.lookup("k")).isNull();
    assertThat(ring.lookupN("k", 3)).isEmpty();
    assertThat(ring.members()).isEmpty();
  }

  @Test
  void collidingPointsAreAllKeptInTheOrderOfTheirIdentities() {
    // Point 10 of the first and point 0 of the second are both named "h:110".
    Member first = member("h:1", "h:1");
    Member second = member("h:11", "h:11");
    Member third = member("other", "h:2");
    for (var order : List.of(List.of(first, second, third), List.of(third, second, first))) {
      assertThat(ring(order).lookup("h:110")).isSameAs(first);
      assertThat(ring(order).lookupN("h:110", 3)).containsExactly(first, second, third);
    }
    assertThat(ring(List.of(second, third)).lookup("h:110")).isSameAs(second);
  }

  @Test
  void joinOrderDoesNotMatter() {
    List<Member> members = new ArrayList<>(named("n", 20));
    HashRing ring = ring(members);
    Collections.shuffle(members, new Random(1));
    HashRing shuffled = ring(members);
    assertThat(shuffled.checksums()).isEqualTo(ring.checksums());
    KEYS.forEach(key -> assertThat(shuffled.lookupN(key, 3)).isEqualTo(ring.lookupN(key, 3)));
  }

  @Test
  void aMemberAtANewAddressKeepsItsKeys() {
    HashRing before = ring(List.of(member("a", "h:1"), member("b", "h:2")));
    HashRing after = ring(List.of(member("a", "h:9"), member("b", "h:2")));
    for (String key : KEYS) {
      assertThat(after.lookup(key).identity()).isEqualTo(before.lookup(key).identity());
    }
    assertThat(after.checksums().get("identity")).isEqualTo(before.checksums().get("identity"));
    assertThat(after.checksums().get("replica")).isNotEqualTo(before.checksums().get("replica"));
  }

  private static long hash(String text) {
    return Integer.toUnsignedLong(FarmHash.fingerprint32(text));
  }
}
