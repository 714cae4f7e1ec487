package dev.belfry.cluster.membership;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.cluster.membership.ServerComparison.Link;
import java.time.Duration;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ServerComparisonTest {
  private final ServerComparison servers = new ServerComparison(Duration.ofMillis(400));

  @Test
  void aServerIsBehindOnceItHasMissedOneNodeForTwoTicks() {
    for (int tick = 0; tick < 3; tick++) {
      hear("self", Link.MAIN, Link.SPARE);
      hear("beyond the split", Link.SPARE);
      assertThat(servers.tick()).isNull();
    }
    assertThat(servers.tick()).isEqualTo(Link.MAIN);
  }

  @Test
  void aBacklogThatOneLinkReadsFirstMovesNothing() {
    IntStream.range(0, 10).forEach(i -> hear("other", Link.SPARE));
    assertThat(servers.tick()).isNull();
    IntStream.range(0, 10).forEach(i -> hear("other", Link.MAIN));
    assertThat(servers.tick()).isNull();
    hear("other", Link.SPARE, Link.MAIN);
    assertThat(servers.tick()).isNull();
  }

  @Test
  void neitherIsBehindWhenEachMissesSomeone() {
    for (int tick = 0; tick < 10; tick++) {
      hear("a", Link.MAIN);
      hear("b", Link.SPARE);
      assertThat(servers.tick()).isNull();
    }
  }

  private void hear(String node, Link... links) {
    Stream.of(links).forEach(link -> servers.heard(link, node));
  }
}
