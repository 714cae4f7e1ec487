package dev.belfry.skyring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.belfry.nats.Nats;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.testing.NatsServer;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerEdits;
import dev.belfry.timer.TimerSpec;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class SkyringEventsTest {
  private static final long QUEUE_BYTES = 16 << 20;

  private static final TimerSpec SPEC =
      new TimerSpec(
          new TimerSpec.At(5000),
          Callback.of("http", "post", "http://me:hunter2@127.0.0.1/")
              .withHeaders(Map.of("authorization", "hunter3")),
          Payload.json("{\"order\":7}"),
          List.of(),
          RetryPolicy.DEFAULT);

  private final NatsServer server = NatsServer.start(1, 0, "");
  private final Vertx vertx = Vertx.vertx();
  private final Nats subscriber = connect();
  private final Queue<JsonObject> heard = new ConcurrentLinkedQueue<>();

  @AfterEach
  void stop() {
    subscriber.close().await();
    vertx.close().await();
    server.close();
  }

  @Test
  void aTimersEventsHaveSkyringsFieldsAndNoSecrets() {
    listen("skyring:events");
    SkyringEvents events = SkyringEvents.start(vertx, connect(), "n1", QUEUE_BYTES);
    events.created(timer("a", State.PENDING, 0));
    events.started(timer("a", State.FIRING, 1), 5001);
    events.finished(timer("a", State.DEAD, 1), Outcome.giveUp("gone").withStatus(410));
    events.close().await();

    List<JsonObject> all = awaitEvents(3);
    JsonObject payload = all.get(0).getJsonObject("payload");
    assertThat(all.get(0).getMap())
        .containsAllEntriesOf(
            Map.of("type", "create", "node", "n1", "timer", "a", "created", 1000));
    assertThat(payload.getLong("timeout")).isEqualTo(4000);
    assertThat(payload.getJsonObject("data").encode()).isEqualTo("{\"order\":7}");
    assertThat(all.get(1).getMap())
        .containsEntry("type", "execute")
        .containsEntry("executed", 5001);
    assertThat(all.get(1).getJsonObject("payload")).isEqualTo(payload);
    assertThat(all.get(2).getMap())
        .isEqualTo(
            Map.of("type", "fail", "node", "n1", "timer", "a", "message", "gone", "error", "410"));
    assertThat(all.toString()).contains("127.0.0.1").doesNotContain("hunter");
  }

  @Test
  void aRetryIsNoFailureAndAReplacementIsNoCancel() {
    listen("skyring:events");
    SkyringEvents events = SkyringEvents.start(vertx, connect(), "n1", QUEUE_BYTES);
    events.finished(timer("retried", State.PENDING, 1), Outcome.retry("busy"));
    events.cancelled(timer("replaced", State.PENDING, 0));
    events.finished(timer("series", State.PENDING, 0), Outcome.retry("busy"));
    events.cancelled(timer("cancelled", State.CANCELLED, 0));
    events.finished(timer("delivered", State.DELIVERED, 1), Outcome.delivered());
    events.close().await();

    assertThat(awaitEvents(3))
        .map(event -> event.getString("type") + " " + event.getString("timer"))
        .containsExactly("fail series", "cancel cancelled", "success delivered");
  }

  @Test
  void aPatchIsACreateAndAPauseAndAResumeHaveEventsOfTheirOwn() {
    listen("skyring:events");
    SkyringEvents events = SkyringEvents.start(vertx, connect(), "n1", QUEUE_BYTES);
    Timer timer = timer("a", State.PENDING, 0);
    events.edited(timer, timer.withSpec(SPEC.withPayload(Payload.none())));
    events.edited(timer, TimerEdits.pause(timer));
    events.edited(TimerEdits.pause(timer), timer);
    events.close().await();

    assertThat(awaitEvents(3))
        .map(event -> event.getString("type"))
        .containsExactly("create", "pause", "resume");
  }

  @Test
  void withNoSubscriberAlmostNothingIsSentAndALateSubscriberMissesNothing() throws Exception {
    Nats nats = connect();
    EventPublisher publisher = new EventPublisher(nats, "n1", QUEUE_BYTES);
    offer(publisher, 1000);
    publisher.sendQueued();
    assertThat(new JsonObject(server.servers().get(0).monitor("/varz")).getLong("in_msgs"))
        .isLessThan(10);

    listen("skyring:events");
    offer(publisher, 1000);
    publisher.sendQueued();
    assertThat(awaitEvents(1000))
        .map(event -> event.getString("timer"))
        .isEqualTo(IntStream.range(0, 1000).mapToObj(i -> "t" + i).toList());
    nats.close().await();
  }

  @Test
  void aFullQueueDropsTheNewestEventsAndThenWorksAgain() throws Exception {
    listen("skyring:events");
    Nats nats = connect();
    EventPublisher publisher = new EventPublisher(nats, "n1", QUEUE_BYTES);
    Event event = Event.of(Event.Type.SUCCESS, timer("a", State.DELIVERED, 1));
    int room = (int) (QUEUE_BYTES / event.weightBytes()) + 1;
    IntStream.range(0, 2 * room).forEach(i -> publisher.offer(event));
    publisher.sendQueued();
    offer(publisher, 1);
    publisher.sendQueued();

    assertThat(awaitEvents(room + 1).get(room).getString("timer")).isEqualTo("t0");
    nats.close().await();
  }

  @Test
  void aFrozenServerHoldsUpNeitherTheTimerThreadNorClosing() {
    SkyringEvents events = SkyringEvents.start(vertx, connect(), "n1", QUEUE_BYTES);
    server.servers().get(0).signal("STOP");
    Timer timer = timer("a", State.PENDING, 0);
    IntStream.range(0, 500_000).forEach(i -> events.created(timer));
    events.close().await();
    server.servers().get(0).signal("CONT");

    assertThat(Thread.getAllStackTraces().keySet())
        .map(Thread::getName)
        .doesNotContain("belfry-events");
  }

  private Nats connect() {
    return Nats.connect(vertx, server.settings(), "test", "events").await();
  }

  private void listen(String subject) {
    subscriber.subscribe(
        subject, message -> heard.add(Buffer.buffer(message.body()).toJsonObject()));
    subscriber.flush(10_000).await();
  }

  private List<JsonObject> awaitEvents(int count) {
    await().atMost(Duration.ofSeconds(30)).until(() -> heard.size() >= count);
    return List.copyOf(heard);
  }

  private static void offer(EventPublisher publisher, int count) {
    for (int i = 0; i < count; i++) {
      publisher.offer(Event.of(Event.Type.CREATE, timer("t" + i, State.PENDING, 0)));
    }
  }

  private static Timer timer(String id, State state, int attempts) {
    var firing = new Timer.Firing(new UUID(0, 0), 5000, attempts, 0, 0);
    return new Timer(id, SPEC, 1000, "", state, firing, 5000, attempts, List.of());
  }
}
