package dev.belfry.transport;

import static dev.belfry.spi.Outcome.Kind.DELIVERED;
import static dev.belfry.spi.Outcome.Kind.GIVE_UP;
import static dev.belfry.spi.Outcome.Kind.RETRY;
import static dev.belfry.transport.TransportRig.eventually;
import static dev.belfry.transport.TransportRig.join;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.nats.Nats;
import dev.belfry.nats.NatsMessage;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.testing.NatsServer;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NatsTransportTest {
  private static NatsServer server;
  private static TransportRig rig;
  private static Nats nats;

  @BeforeAll
  static void start() {
    server = NatsServer.start();
    rig = new TransportRig();
    nats = join(Nats.connect(rig.vertx, server.settings(), "test", "data"));
    join(rig.transports.useNats(nats));
  }

  @AfterAll
  static void stop() {
    join(nats.close());
    rig.close();
    server.close();
  }

  private static JsonObject jetStream(String operation, JsonObject request) {
    return join(nats.jetStream().call(operation, request, 30_000));
  }

  @Test
  void aStreamHoldsADeliveryOnceHoweverOftenItIsTriedAndAFullOneIsARetry() {
    jetStream(
        "STREAM.CREATE.orders",
        JsonObject.of(
            "name", "orders", "subjects", List.of("orders.*"), "max_msgs", 2, "discard", "new"));
    Callback callback = Callback.of("nats", "publish", "orders.late");
    TransportRig.Call first = TransportRig.call("t", callback, Payload.text("x"));
    TransportRig.Call repeat =
        new TransportRig.Call(
            first.id(),
            "t",
            callback,
            first.payload(),
            first.ended().newIncompleteFuture(),
            first.endings());
    assertThat(rig.start(first).outcome().kind()).isEqualTo(DELIVERED);
    assertThat(rig.start(repeat).outcome().kind()).isEqualTo(DELIVERED);
    JsonObject state = jetStream("STREAM.INFO.orders", new JsonObject()).getJsonObject("state");
    assertThat(state.getInteger("messages")).isEqualTo(1);

    assertThat(rig.deliver(callback, Payload.none()).kind()).isEqualTo(DELIVERED);
    Outcome full = rig.deliver(callback, Payload.none());
    assertThat(full.kind()).isEqualTo(RETRY);
    assertThat(full.reason()).contains("maximum messages");
  }

  @Test
  void withoutAStreamASubscriberIsEnoughAndNobodyIsNot() {
    Callback callback = Callback.of("nats", "publish", "plain").withHeaders(Map.of("a", "b"));
    assertThat(rig.deliver(callback, Payload.none()).reason()).contains("Nothing on NATS answers");

    List<NatsMessage> heard = new CopyOnWriteArrayList<>();
    nats.subscribe("plain", heard::add);
    TransportRig.Call call =
        rig.start(TransportRig.call("é", callback, Payload.json("{\"x\": 1.10}")));
    assertThat(call.outcome().kind()).isEqualTo(DELIVERED);
    eventually().until(() -> heard.size() == 1);
    assertThat(new String(heard.get(0).body(), UTF_8)).isEqualTo("{\"x\": 1.10}");
    assertThat(heard.get(0).headers())
        .containsEntry("a", "b")
        .containsEntry("Nats-Msg-Id", call.id())
        .containsEntry("x-timer-id", "%C3%A9");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "belfry.test.log.0",
        "$JS.API.STREAM.DELETE.orders",
        "$SYS.x",
        "_INBOX.a",
        "skyring:events",
        " belfry.a",
        "a belfry.b",
        "a\r\nPUB belfry.a 0",
        "*.test",
        ">",
        "",
        "a..b",
        "nats://host/a"
      })
  void aReservedOrMalformedSubjectIsRefusedAtCreateAndAgainWhenDue(String subject) {
    assertThat(rig.refusal("nats", "publish", subject)).startsWith("callback.uri");
    assertThat(rig.deliver("nats", "publish", subject).kind()).isEqualTo(GIVE_UP);
  }

  @Test
  void aTimerCannotGiveTheServerOrders() {
    Callback rollup = Callback.of("nats", "publish", "a").withHeaders(Map.of("nats-rollup", "all"));
    assertThat(rig.refusal(rollup)).startsWith("callback.headers");
  }

  @Test
  void timersWaitWhileNatsIsDown() {
    server.kill();
    eventually().until(() -> !rig.transports.has("nats"));
    server.restart();
    eventually().until(() -> rig.transports.has("nats"));
  }
}
