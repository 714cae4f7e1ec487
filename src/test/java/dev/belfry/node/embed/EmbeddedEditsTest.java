package dev.belfry.node.embed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.belfry.Belfry;
import dev.belfry.Retry;
import dev.belfry.TimerEvent;
import dev.belfry.TimerEvent.Kind;
import dev.belfry.TimerException;
import dev.belfry.TimerInfo;
import dev.belfry.TimerRequest;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import io.vertx.core.Future;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What only the embedding API does with patches, pauses and the optional fields. */
class EmbeddedEditsTest {
  private static final Callback CALLBACK = Callback.of("note", "send", "x");
  private static final Duration HOUR = Duration.ofHours(1);

  private final Queue<TimerEvent> events = new ConcurrentLinkedQueue<>();
  private final Belfry node =
      Belfry.builder()
          .set("storage:backend", "memory")
          .transport("note", delivery -> Future.succeededFuture(Outcome.delivered()))
          .onEvent(events::add)
          .start()
          .await();

  @AfterEach
  void close() {
    node.close().await();
  }

  @Test
  void aPatchKeepsEveryFieldThatItLeavesAloneAndThePause() {
    TimerRequest request =
        TimerRequest.every(HOUR, CALLBACK.withTimeout(Duration.ofMinutes(5)))
            .withStart(Instant.parse("2090-01-01T00:00:00Z"))
            .withUntil(Instant.parse("2091-01-01T00:00:00Z"))
            .withCount(3)
            .withJitter(HOUR)
            .withExpires(HOUR)
            .withOnFailure(CALLBACK)
            .withRetry(Retry.backoff(2, HOUR, 1, HOUR));
    node.create("a", request).await();
    node.pause("a").await();
    node.patch("a", old -> old.withTags(List.of("new"))).await();

    TimerInfo patched = node.get("a").await().orElseThrow();
    assertThat(patched.request())
        .usingRecursiveComparison()
        .isEqualTo(request.withTags(List.of("new")));
    assertThat(patched.paused()).isTrue();

    Callback moved = Callback.of("http", "post", "http://localhost/moved");
    node.patch("a", old -> old.withCallback(moved)).await();
    assertThat(node.get("a").await().orElseThrow().request().callback()).isEqualTo(moved);
    assertThatThrownBy(node.fire("a")::await)
        .isInstanceOf(TimerException.class)
        .hasMessageContaining("paused");
  }

  @Test
  void aDestinationWithNoHostIsPausedLimitedAndReplayedByItsTransport() {
    node.registerTransport(
            "shaky", delivery -> Future.succeededFuture(Outcome.giveUp("no").withResponse("why")))
        .await();
    node.create("a", TimerRequest.after(Duration.ofMillis(1), Callback.of("shaky", "send", "x")))
        .await();
    Awaitility.await()
        .until(() -> node.get("a").await().orElseThrow().state() == TimerInfo.State.DEAD);
    assertThat(node.get("a").await().orElseThrow().lastResponse()).contains("why");
    assertThat(node.destinations().await())
        .singleElement()
        .matches(info -> info.dead() == 1 && info.lastError().equals(Optional.of("no")));

    node.pauseDestination("shaky:").await();
    node.limitDestination("shaky:", OptionalInt.of(2), OptionalDouble.empty()).await();
    assertThat(node.replay("shaky:", Instant.now().plus(HOUR)).await()).isZero();
    assertThat(node.replay("shaky:", Instant.MIN).await()).isEqualTo(1);
    assertThat(node.destinations().await())
        .singleElement()
        .matches(
            info ->
                info.paused() && info.dead() == 0 && info.concurrency().equals(OptionalInt.of(2)));

    node.resumeDestination("shaky:").await();
    Awaitility.await().until(() -> node.destinations().await().get(0).dead() == 1);
    assertThat(node.pauseDestination("shaky").cause()).isInstanceOf(IllegalArgumentException.class);
  }

  @Test
  void anEditIsToldAsAReplacement() {
    node.create("a", TimerRequest.after(HOUR, CALLBACK)).await();
    node.pause("a").await();
    Awaitility.await().until(() -> events.size() == 3);

    assertThat(events)
        .map(TimerEvent::kind)
        .containsExactly(Kind.CREATED, Kind.CANCELLED, Kind.CREATED);
    assertThat(events).map(event -> event.timer().paused()).containsExactly(false, false, true);
  }

  @Test
  void aFieldThatDoesNotApplyIsRefusedAndNotLeftOut() {
    node.create("a", TimerRequest.every(HOUR, CALLBACK)).await();

    assertThatThrownBy(node.create(TimerRequest.after(HOUR, CALLBACK).withCount(2))::await)
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("count");
    assertThatThrownBy(
            node.patch("a", old -> old.withOnFailure(Callback.of("smoke", "send", "x")))::await)
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("onFailure");
    assertThatThrownBy(node.patch("a", old -> old.withUntil(Instant.EPOCH))::await)
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("never fire");
    assertThat(node.patch("absent", old -> old).await()).isFalse();
  }
}
