package dev.belfry.replication.jetstream;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.problem.Problems;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import org.junit.jupiter.api.Test;

class LaggingReplicasTest {
  private final Problems problems = new Problems();
  private final LaggingReplicas lagging = new LaggingReplicas(problems);
  private long millis;

  @Test
  void aReplicaThatStaysBehindIsReportedUntilItCatchesUp() {
    observeFor(28, info("log_1", false), info("side_1", false), info("log_2", true));
    assertThat(problems.active()).isEmpty();
    observeFor(4, info("log_1", false), info("side_1", false), info("log_2", true));
    assertThat(problems.active())
        .map(Problems.Active::message)
        .containsExactly(
            "NATS has no current replica of log_1 and 1 more on c, so stop no other NATS server");
    observeFor(2, info("log_1", true), info("side_1", true));
    assertThat(problems.active()).isEmpty();
  }

  @Test
  void aBusyReplicaThatIsCurrentNowAndThenIsNoProblem() {
    observeFor(20, info("log_1", false));
    observeFor(2, info("log_1", true));
    observeFor(20, info("log_1", false));
    assertThat(problems.active()).isEmpty();
  }

  @Test
  void aStreamThatThisNodeNoLongerReadsIsForgotten() {
    observeFor(40, info("log_1", false));
    assertThat(problems.active()).hasSize(1);
    lagging.report(millis + LaggingReplicas.FORGET_MILLIS);
    assertThat(problems.active()).isEmpty();
  }

  private void observeFor(int seconds, JsonObject... infos) {
    for (int i = 0; i < seconds / 2; i++) {
      millis += 2_000;
      for (JsonObject info : infos) {
        lagging.observe(info, millis);
      }
    }
  }

  private static JsonObject info(String stream, boolean current) {
    JsonArray replicas =
        JsonArray.of(
            JsonObject.of("name", "b", "current", true),
            JsonObject.of("name", "c", "current", current));
    return JsonObject.of(
        "config",
        JsonObject.of("name", stream),
        "cluster",
        JsonObject.of("leader", "a", "replicas", replicas));
  }
}
