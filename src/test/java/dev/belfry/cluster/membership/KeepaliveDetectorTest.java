package dev.belfry.cluster.membership;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class KeepaliveDetectorTest {
  private Set<String> suspects = Set.of();
  private final KeepaliveDetector detector =
      new KeepaliveDetector("self", Duration.ofMillis(400), now -> suspects = now);

  @Test
  void aNodeIsSuspectAfterFiveEchoesWithoutItAndClearedByOneKeepalive() {
    detector.heard("other", 1);
    echo(4);
    assertThat(suspects).isEmpty();
    echo(1);
    assertThat(suspects).containsExactly("other");
    detector.heard("other", 2);
    assertThat(suspects).isEmpty();
  }

  @Test
  void echoesThatASlowServerDeliversTogetherOrTwiceCountOnce() {
    detector.heard("other", 1);
    List<Long> sent = Stream.generate(detector::nextSerial).limit(20).toList();
    sent.forEach(serial -> detector.heard("self", serial));
    sent.forEach(serial -> detector.heard("self", serial));
    echo(3);
    assertThat(suspects).isEmpty();
  }

  private void echo(int times) {
    IntStream.range(0, times).forEach(i -> detector.heard("self", detector.nextSerial()));
  }
}
