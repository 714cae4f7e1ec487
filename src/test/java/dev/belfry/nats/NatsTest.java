package dev.belfry.nats;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import dev.belfry.config.Settings;
import dev.belfry.config.StartException;
import dev.belfry.nats.NatsException.Kind;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(90)
class NatsTest {
  private static final long TIMEOUT_MILLIS = 20_000;
  private static final Duration WAIT = Duration.ofMillis(TIMEOUT_MILLIS);
  private static final byte[] BODY = "hello".getBytes(UTF_8);
  private static NatsServer server;

  private final Vertx vertx = Vertx.vertx();
  private final List<Nats> opened = new ArrayList<>();

  @BeforeAll
  static void startServer() {
    server = NatsServer.start();
  }

  @AfterAll
  static void stopServer() {
    server.close();
  }

  @AfterEach
  void close() {
    opened.forEach(nats -> nats.close().await());
    vertx.close().await();
  }

  @Test
  void aRequestCarriesHeadersAndIsAnsweredOnTheCallersContext() {
    Nats nats = echoing(server.settings());
    Context context = vertx.getOrCreateContext();
    var answeredOn = new CompletableFuture<Context>();
    var answered = new CompletableFuture<NatsMessage>();

    context.runOnContext(
        ignored ->
            nats.request("echo", Map.of("Color", "red"), BODY, TIMEOUT_MILLIS)
                .onSuccess(message -> answeredOn.complete(Vertx.currentContext()))
                .onComplete(answered::complete, answered::completeExceptionally));

    NatsMessage answer = answered.join();
    assertThat(answer.body()).isEqualTo(BODY);
    assertThat(answer.headers()).containsEntry("Color", "red");
    assertThat(answer.subject()).startsWith("belfry.test.");
    assertThat(answeredOn.join()).isSameAs(context);
  }

  @Test
  void silenceAbsenceAndABadMessageAreDifferentFailures() {
    Nats nats = connect(server.settings());
    Nats.Subscription silent = nats.subscribe("silent", message -> {});
    assertThat(kind(nats.request("silent", Map.of(), BODY, 50))).isEqualTo(Kind.TIMEOUT);

    silent.close();
    assertThat(kind(nats.request("silent", Map.of(), BODY, TIMEOUT_MILLIS)))
        .isEqualTo(Kind.NO_RESPONDERS);

    byte[] tooLarge = new byte[nats.maxPayload() + 1];
    assertThat(kind(nats.request("any", Map.of(), tooLarge, TIMEOUT_MILLIS)))
        .isEqualTo(Kind.INVALID);
    assertThat(kind(nats.request("a\r\nPUB b", Map.of(), BODY, TIMEOUT_MILLIS)))
        .isEqualTo(Kind.INVALID);
  }

  @Test
  void jetStreamErrorsCarryTheirCode() {
    JetStream jetStream = connect(server.settings()).jetStream();
    jetStream.require().await();
    assertThat(failure(jetStream.call("STREAM.INFO.s", new JsonObject(), TIMEOUT_MILLIS)).code())
        .isEqualTo(NatsException.STREAM_NOT_FOUND);

    jetStream.call("STREAM.CREATE.s", JsonObject.of("name", "s"), TIMEOUT_MILLIS).await();
    Map<String, String> fence = Map.of(JetStream.EXPECTED_LAST_SEQUENCE, "1");
    assertThat(jetStream.append("s", Map.of(), BODY, TIMEOUT_MILLIS).await()).isEqualTo(1);
    assertThat(jetStream.append("s", fence, BODY, TIMEOUT_MILLIS).await()).isEqualTo(2);
    assertThat(failure(jetStream.append("s", fence, BODY, TIMEOUT_MILLIS)).code())
        .isEqualTo(NatsException.WRONG_LAST_SEQUENCE);
  }

  @Test
  void subscriptionsComeBackAfterARestartAndNothingIsBufferedMeanwhile() {
    Nats nats = echoing(server.settings());
    List<Boolean> changes = new CopyOnWriteArrayList<>();
    nats.onConnectionChange(changes::add);

    server.kill();
    await().atMost(WAIT).until(() -> !nats.connected());
    assertThat(nats.publish("echo", BODY)).isFalse();
    assertThat(kind(nats.request("echo", Map.of(), BODY, TIMEOUT_MILLIS))).isEqualTo(Kind.NOT_SENT);

    server.restart();
    await().atMost(WAIT).until(() -> changes.equals(List.of(false, true)));
    assertThat(nats.request("echo", Map.of(), BODY, TIMEOUT_MILLIS).await().body()).isEqualTo(BODY);
  }

  @Test
  void aFrozenServerIsLeftForOneThatItToldOf() {
    try (NatsServer pair = NatsServer.start(2, 0, "")) {
      NatsServer.Server first = pair.servers().get(0);
      await()
          .atMost(WAIT)
          .until(() -> new JsonObject(first.monitor("/routez")).getInteger("num_routes") > 0);
      Nats nats = echoing(NatsSettings.from(Settings.of(Map.of("nats:hosts", first.address()))));
      nats.flush(TIMEOUT_MILLIS).await();

      first.signal("STOP");
      assertThat(failure(nats.request("echo", Map.of(), BODY, 600_000)))
          .hasMessageContaining("lost");

      await().atMost(WAIT).until(nats::connected);
      assertThat(nats.request("echo", Map.of(), BODY, TIMEOUT_MILLIS).await().body())
          .isEqualTo(BODY);
    }
  }

  @Test
  void anUnreachableServerIsNamedWithoutItsPassword() {
    String address = "127.0.0.1:" + Ports.free();
    Settings settings =
        Settings.of(Map.of("nats:hosts", "nats://me:hunter2@" + address, "nats:startTimeout", 300));

    assertThatThrownBy(() -> connect(NatsSettings.from(settings)))
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll(address, "refused", "nats-server -js", "nats:hosts")
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void aStartWaitsForAServerThatIsAwayUnlessItIsClosed() {
    try (NatsServer away = NatsServer.start(1, 0, "")) {
      away.kill();
      Nats patient = Nats.prepare(vertx, away.settings(), "test", "patient");
      opened.add(patient);
      Future<Nats> waiting = patient.start();
      Nats closed = Nats.prepare(vertx, away.settings(), "test", "closed");
      Future<Nats> abandoned = closed.start();
      Future<Nats> companion = closed.connectCompanion("companion");
      Settings limited = Settings.of(Map.of("nats:hosts", away.hosts(), "nats:startTimeout", 500));
      assertThatThrownBy(() -> connect(NatsSettings.from(limited))).hasMessageContaining("reach");

      closed.close().await();
      assertThatThrownBy(abandoned::await).hasMessageContaining("stopped");
      assertThatThrownBy(companion::await).hasMessageContaining("stopped");
      away.restart();

      assertThat(waiting.await().connected()).isTrue();
    }
  }

  @Test
  void aServerWithoutJetStreamIsRefusedWithTheFix() {
    try (NatsServer plain = NatsServer.start(1, 0, "")) {
      assertThatThrownBy(() -> connect(plain.settings()).jetStream().require().await())
          .isInstanceOf(StartException.class)
          .hasMessageContainingAll("JetStream", "-js");
    }
  }

  private Nats connect(NatsSettings settings) {
    Nats nats = Nats.connect(vertx, settings, "test", "test").await();
    opened.add(nats);
    return nats;
  }

  private Nats echoing(NatsSettings settings) {
    Nats nats = connect(settings);
    nats.subscribe("echo", m -> nats.publish(m.replyTo(), null, m.headers(), m.body()));
    return nats;
  }

  private static NatsException failure(Future<?> future) {
    return (NatsException) catchThrowable(future::await);
  }

  private static Kind kind(Future<?> future) {
    return failure(future).kind();
  }
}
