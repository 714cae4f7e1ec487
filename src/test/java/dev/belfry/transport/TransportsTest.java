package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.RETRY;
import static dev.belfry.transport.TransportRig.eventually;
import static dev.belfry.transport.TransportRig.join;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportContext;
import dev.belfry.testing.Receiver;
import dev.belfry.transport.registry.TransportRegistry;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class TransportsTest {
  private static final Transport ACCEPTS = delivery -> Future.succeededFuture(Outcome.delivered());

  @AutoClose
  private final TransportRig rig = new TransportRig(Map.of("transports:mine:colour", "red"));

  @AutoClose
  private final TransportRig shortTimeout = new TransportRig(Map.of("transports:timeout", 100));

  /** Records what happens to it, and answers when the test says. */
  private static class Recorder implements Transport {
    final List<String> events = new CopyOnWriteArrayList<>();
    final Promise<Outcome> answer = Promise.promise();

    @Override
    public Future<?> start(TransportContext context) {
      events.add("start " + context.name() + " " + context.settings());
      return Future.succeededFuture();
    }

    @Override
    public Future<Outcome> deliver(Delivery delivery) {
      events.add("deliver");
      return answer.future();
    }

    @Override
    public Future<?> stop() {
      events.add("stop");
      return Future.succeededFuture();
    }
  }

  @Test
  void anUnknownTransportIsRefusedWithTheKnownOnes() {
    rig.register("Mine", ACCEPTS);
    assertThat(rig.refusal("java.lang.Thread", "post", "x"))
        .contains("callback.transport", "java.lang.thread", "http, mine, tcp");
    assertThat(rig.transports.has("smtp")).isFalse();
    assertThat(rig.deliver("smtp", "post", "x").kind()).isEqualTo(RETRY);
  }

  @Test
  void aBuiltInsCheckCompletesAtOnce() {
    assertThat(rig.transports.check(Callback.of("http", "post", "http://a/")).succeeded()).isTrue();
    assertThat(rig.transports.check(Callback.of("http", "post", "a")).failed()).isTrue();
  }

  @Test
  void whateverATransportThrowsOrOmitsBecomesARetry() {
    rig.register(
        "bad",
        delivery ->
            switch (delivery.callback().method()) {
              case "throw" -> throw new NoClassDefFoundError("org/Missing");
              case "fail" -> Future.failedFuture("cannot reach amqp://bob:hunter2@host\nat all");
              case "empty" -> Future.succeededFuture();
              default -> null;
            });
    assertThat(rig.deliver("bad", "throw", "").reason()).contains("NoClassDefFoundError");
    assertThat(rig.deliver("bad", "fail", "").reason())
        .isEqualTo("cannot reach amqp://***@host at all");
    assertThat(rig.deliver("bad", "empty", "").kind()).isEqualTo(RETRY);
    assertThat(rig.deliver("bad", "null", "").kind()).isEqualTo(RETRY);
  }

  @Test
  void aForgottenCallEndsAtItsDeadlineAndALateAnswerIsIgnored() {
    Recorder forgetful = new Recorder();
    shortTimeout.register("slow", forgetful);
    TransportRig.Call call = shortTimeout.start("slow", "post", "");
    assertThat(call.outcome().reason()).contains("no answer within 100 ms");
    eventually().until(() -> forgetful.events.contains("deliver"));
    forgetful.answer.complete(Outcome.delivered());
    assertThat(call.endings()).hasValue(1);
  }

  @Test
  void aBlockedTransportHoldsUpOnlyItselfAndSkipsCallsThatExpiredBehindIt() {
    Semaphore unblock = new Semaphore(0);
    AtomicInteger started = new AtomicInteger();
    shortTimeout.register(
        "stuck",
        delivery -> {
          started.incrementAndGet();
          unblock.acquireUninterruptibly();
          return ACCEPTS.deliver(delivery);
        });
    TransportRig.Call first = shortTimeout.start("stuck", "post", "");
    TransportRig.Call second = shortTimeout.start("stuck", "post", "");
    try (Receiver receiver = Receiver.start()) {
      assertThat(shortTimeout.deliver("http", "post", receiver.uri("/")).kind())
          .isEqualTo(DELIVERED);
    }
    assertThat(List.of(first.outcome().kind(), second.outcome().kind())).containsOnly(RETRY);
    assertThat(shortTimeout.transports.has("stuck")).isFalse();
    assertThat(shortTimeout.status("stuck").getString("error")).contains("blocked");

    unblock.release(10);
    eventually().until(() -> shortTimeout.transports.has("stuck"));
    eventually().until(() -> shortTimeout.deliver("stuck", "post", "").kind() == DELIVERED);
    assertThat(started).hasValue(2);
  }

  @Test
  void aReplacedTransportFinishesItsCallsBeforeItStops() {
    Recorder old = new Recorder();
    rig.register("mine", old);
    TransportRig.Call inFlight = rig.start("mine", "post", "");
    rig.register("mine", delivery -> Future.succeededFuture(Outcome.giveUp("new")));

    assertThat(rig.deliver("mine", "post", "").reason()).isEqualTo("new");
    assertThat(old.events).doesNotContain("stop");
    old.answer.complete(Outcome.delivered());
    assertThat(inFlight.outcome().kind()).isEqualTo(DELIVERED);
    eventually().until(() -> old.events.contains("stop"));
    assertThat(old.events).containsExactly("start mine {\"colour\":\"red\"}", "deliver", "stop");
  }

  @Test
  void noCallIsLostWhileVersionsChange() {
    rig.register("mine", ACCEPTS);
    var changes =
        CompletableFuture.runAsync(
            () -> {
              for (int i = 0; i < 30; i++) {
                rig.register("mine", ACCEPTS);
              }
            });
    List<TransportRig.Call> calls = new ArrayList<>();
    while (!changes.isDone()) {
      calls.add(rig.start("mine", "post", ""));
      assertThat(calls.get(calls.size() - 1).outcome().kind()).isEqualTo(DELIVERED);
    }
    changes.join();
    assertThat(calls).allMatch(call -> call.endings().get() == 1);
  }

  @Test
  void aVersionThatCannotStartLeavesTheOldOneRunning() {
    rig.register("mine", ACCEPTS);
    Transport broken =
        new Recorder() {
          @Override
          public Future<?> start(TransportContext context) {
            throw new IllegalStateException("no broker");
          }
        };
    assertThatThrownBy(() -> rig.register("mine", broken)).hasMessage("no broker");
    assertThatThrownBy(() -> rig.register("http", ACCEPTS)).hasMessageContaining("two transports");
    assertThat(rig.deliver("mine", "post", "").kind()).isEqualTo(DELIVERED);
  }

  @Test
  void onlyAnIllegalArgumentRefusesACallback() {
    rig.register(
        "picky",
        new Recorder() {
          @Override
          public Future<?> check(Callback callback) {
            return switch (callback.method()) {
              case "no" -> throw new IllegalArgumentException("method must be yes");
              case "crash" -> throw new IllegalStateException("a bug");
              case "silent" -> Promise.promise().future();
              default -> Future.succeededFuture();
            };
          }
        });
    assertThat(rig.refusal("picky", "no", "")).isEqualTo("callback: method must be yes");
    assertThat(rig.refusal("picky", "yes", "")).isEmpty();
    assertThat(rig.refusal("picky", "crash", "")).isEmpty();
    assertThat(rig.refusal("picky", "silent", "")).isEmpty();
  }

  @Test
  void closingEndsCallsInFlightAndStopsEveryTransport() {
    Recorder recorder = new Recorder();
    rig.register("mine", recorder);
    TransportRig.Call call = rig.start("mine", "post", "");
    join(rig.transports.close());
    assertThat(call.outcome().kind()).isEqualTo(RETRY);
    assertThat(recorder.events).endsWith("stop");
    assertThat(rig.vertx.deploymentIDs()).isEmpty();
    assertThat(rig.vertx.verticleFactories()).noneMatch(TransportRegistry.class::isInstance);
  }

  @Test
  void closingInterruptsATransportThatIsBlocked() {
    Semaphore never = new Semaphore(0);
    Recorder stuck =
        new Recorder() {
          @Override
          public Future<Outcome> deliver(Delivery delivery) {
            try {
              never.acquire();
            } catch (InterruptedException e) {
              events.add("interrupted");
            }
            return answer.future();
          }
        };
    rig.register("mine", stuck);
    rig.start("mine", "post", "");
    eventually().until(never::hasQueuedThreads);
    join(rig.transports.close());
    assertThat(stuck.events).endsWith("interrupted", "stop");
  }

  @Test
  void twoNodesOnOneVertxKeepTheirOwnTransports() {
    rig.register("mine", delivery -> Future.succeededFuture(Outcome.giveUp("first")));
    var settings = TransportSettings.from(Settings.of(Map.of()));
    Transports other =
        join(
            Transports.start(
                rig.vertx, settings, rig.system, rig.reloader, Map.of("mine", ACCEPTS)));
    TransportRig.Call call =
        TransportRig.call("t", Callback.of("mine", "post", ""), Payload.none());
    other.deliver(List.of(call));
    assertThat(call.outcome().kind()).isEqualTo(DELIVERED);
    join(other.close());
    assertThat(rig.deliver("mine", "post", "").reason()).isEqualTo("first");
  }

  @Test
  void badSettingsAreRefusedByName() {
    assertThat(settingsError("transports:http:denny", "10.0.0.0/8"))
        .contains("transports:http:deny");
    assertThat(settingsError("transports:tcp:deny", "10.0.0.0/33")).contains("tcp:deny", "/33");
    assertThat(settingsError("transports:http:ca", "/no/such.pem")).contains("http:ca", "such.pem");
    assertThat(settingsError("transports:http:secrets", "whsec_not*base64"))
        .contains("transports:http:secrets", "number 1")
        .doesNotContain("not*base64");
  }

  private static String settingsError(String key, String value) {
    return catchThrowableOfType(
            StartException.class, () -> TransportSettings.from(Settings.of(Map.of(key, value))))
        .getMessage();
  }
}
