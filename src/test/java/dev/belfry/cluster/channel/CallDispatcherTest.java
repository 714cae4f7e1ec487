package dev.belfry.cluster.channel;

import static dev.belfry.cluster.channel.Calls.failure;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.belfry.Call;
import dev.belfry.CallException;
import dev.belfry.CallException.Kind;
import dev.belfry.Channel;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(60)
class CallDispatcherTest {
  private static final String TRACE = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01";
  private static final Call CALL =
      Call.to("e", Buffer.buffer("hi")).withTimeout(Duration.ofSeconds(30));

  private final Vertx vertx = Vertx.vertx();
  private final CallDispatcher channel = new CallDispatcher(vertx, "me");
  private final AtomicInteger runs = new AtomicInteger();

  @AfterEach
  void close() {
    vertx.close().await();
  }

  @Test
  void anUnknownNameIsNotFoundUntilThereIsAFallback() {
    channel.register("e", request -> Future.succeededFuture(request.body()));
    assertThatIllegalStateException().isThrownBy(() -> channel.register("e", request -> null));
    assertThat(channel.call("me", CALL).await()).hasToString("hi");

    channel.unregister("e");
    assertThat(failure(channel.call("me", CALL)).kind()).isEqualTo(Kind.NOT_FOUND);

    channel.fallback(request -> Future.succeededFuture(Buffer.buffer(request.endpoint())));
    assertThat(channel.call("me", CALL).await()).hasToString("e");
  }

  @Test
  void aFallbackNeverAnswersForBelfry() {
    channel.fallback(request -> Future.succeededFuture(Buffer.buffer("mine")));

    Call call = Call.to("belfry.timers", Buffer.buffer());
    assertThat(failure(channel.call("me", call)).kind()).isEqualTo(Kind.NOT_FOUND);
  }

  @Test
  void anApplicationCanTakeOrDropOnlyNamesThatAreNotBelfrys() {
    Channel lent = channel.forApplication();
    channel.register("belfry.timers", request -> Future.succeededFuture(Buffer.buffer("own")));

    assertThatIllegalArgumentException().isThrownBy(() -> lent.unregister("belfry.timers"));
    assertThatIllegalArgumentException().isThrownBy(() -> lent.register("belfry.new", r -> null));
    assertThat(channel.call("me", Call.to("belfry.timers", Buffer.buffer())).await())
        .hasToString("own");

    lent.register("e", request -> Future.succeededFuture(request.body()));
    assertThat(lent.call("me", CALL).await()).hasToString("hi");
    lent.unregister("e");
    lent.fallback(request -> Future.succeededFuture(Buffer.buffer("other")));
    assertThat(lent.call("me", CALL).await()).hasToString("other");
  }

  @Test
  void aLoneNodeDeclinesCallsToOthers() {
    assertThat(failure(channel.call("other", CALL)).retrySafe()).isTrue();
  }

  @Test
  void aBodyThatIsNotJsonOrTooLargeIsABadRequest() {
    channel.register("e", request -> Future.succeededFuture(request.json().toBuffer()));
    JsonObject json = JsonObject.of("n", 1);
    Buffer huge = Buffer.buffer(new byte[CallDispatcher.MAX_BODY_BYTES + 1]);

    assertThat(channel.call("me", Call.to("e", json)).await().toJsonObject()).isEqualTo(json);
    assertThat(failure(channel.call("me", CALL)).kind()).isEqualTo(Kind.BAD_REQUEST);
    assertThat(failure(channel.call("me", Call.to("e", huge)))).hasMessageContaining("limit");
  }

  @Test
  void anEndpointThatThrowsIsUnexpectedAndOneThatHangsTimesOut() {
    channel.register(
        "e",
        request -> {
          throw new IllegalStateException("boom");
        });
    channel.register("hang", request -> Promise.<Buffer>promise().future());
    Call hang = Call.to("hang", Buffer.buffer()).withTimeout(Duration.ofMillis(20));

    assertThat(failure(channel.call("me", CALL)).kind()).isEqualTo(Kind.UNEXPECTED);
    assertThat(failure(channel.call("me", hang)).kind()).isEqualTo(Kind.TIMEOUT);
  }

  @ParameterizedTest(name = "{0}, idempotent {1}: {2} runs")
  @CsvSource({
    "BUSY, false, 3", "DECLINED, false, 3", "TIMEOUT, false, 1", "UNEXPECTED, false, 1",
    "TIMEOUT, true, 3", "UNEXPECTED, true, 3", "BAD_REQUEST, true, 1", "NOT_FOUND, true, 1"
  })
  void onlyWhatIsSafeIsRetried(Kind kind, boolean idempotent, int expectedRuns) {
    failWith(kind, kind, kind);
    Call call = CALL.withRetries(2, Duration.ofMillis(1));

    assertThat(failure(channel.call("me", idempotent ? call.asIdempotent() : call)).kind())
        .isEqualTo(kind);
    assertThat(runs).hasValue(expectedRuns);
  }

  @Test
  void aCallThatMayHaveRunOnceNeverEndsAsSafeToRetry() {
    failWith(Kind.UNEXPECTED, Kind.DECLINED);
    Call call = CALL.withRetries(1, Duration.ZERO).asIdempotent();

    assertThat(failure(channel.call("me", call)).retrySafe()).isFalse();
  }

  @Test
  void noRetryIsBegunThatWouldPassTheDeadline() {
    failWith(Kind.BUSY, Kind.BUSY);

    assertThat(failure(channel.call("me", CALL.withRetries(5, Duration.ofHours(1)))).kind())
        .isEqualTo(Kind.BUSY);
    assertThat(runs).hasValue(1);
  }

  @Test
  void aNestedCallInheritsTheDeadlineAndTheTraceButNoOtherHeader() {
    var seen = new CompletableFuture<Channel.Request>();
    Call inner = Call.to("inner", Buffer.buffer()).withTimeout(Duration.ofHours(1));
    channel.register("e", request -> channel.call("me", inner.causedBy(request)));
    channel.register(
        "inner",
        request -> {
          seen.complete(request);
          return Future.succeededFuture();
        });

    channel.call("me", CALL.withTrace(TRACE, "a=b").withHeader("Secret", "x")).await();

    assertThat(seen.join().headers()).isEqualTo(Map.of("traceparent", TRACE, "tracestate", "a=b"));
    assertThat(seen.join().remaining()).isLessThan(CALL.timeout());
    assertThat(CALL.withTrace("00-nonsense", "a=b").headers()).isEmpty();
  }

  @Test
  void anEndpointThatFallsBehindIsBusyAndSkipsWhatExpiredMeanwhile() {
    var release = new CompletableFuture<Void>();
    var started = new CompletableFuture<Void>();
    channel.register(
        "e",
        request -> {
          runs.incrementAndGet();
          started.complete(null);
          release.join();
          return Future.succeededFuture();
        });
    channel.receive(envelope(Buffer.buffer(), Duration.ofMinutes(1)), Promise.promise());
    started.join();

    Buffer large = Buffer.buffer(new byte[CallDispatcher.MAX_BODY_BYTES]);
    List<Future<Buffer>> answers = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      answers.add(Future.future(reply -> channel.receive(envelope(large, Duration.ZERO), reply)));
    }
    release.complete(null);

    assertThat(answers)
        .extracting(answer -> failure(answer).kind())
        .containsExactly(Kind.TIMEOUT, Kind.TIMEOUT, Kind.BUSY);
    assertThat(runs).hasValue(1);
  }

  private static Envelope envelope(Buffer body, Duration time) {
    return new Envelope("other", "e", null, Map.of(), body, System.nanoTime() + time.toNanos());
  }

  private void failWith(Kind... kinds) {
    channel.register(
        "e",
        request -> Future.failedFuture(new CallException(kinds[runs.getAndIncrement()], "no")));
  }
}
