package dev.belfry.cluster.membership;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.Member.Status;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PeerTest {
  @ParameterizedTest
  @CsvSource({
    "1, 1, SUSPECT, 1, 1, ALIVE",
    "1, 1, FAULTY, 1, 1, SUSPECT",
    "1, 1, LEFT, 1, 1, FAULTY",
    "2, 1, ALIVE, 1, 1, LEFT",
    "2, 1, ALIVE, 1, 2, FAULTY",
    "1, 2, ALIVE, 1, 1, FAULTY",
  })
  void theHigherIncarnationWinsThenTheProcessThenTheGraverStatus(
      long incarnation, long process, Status status, long lower, long other, Status losing) {
    Peer winner = new Peer("a", "a:1", process, incarnation, status, Map.of());
    Peer loser = new Peer("a", "a:1", other, lower, losing, Map.of());
    assertThat(winner.overrides(loser)).isTrue();
    assertThat(loser.overrides(winner)).isFalse();
    assertThat(winner.overrides(winner)).isFalse();
  }
}
