package dev.belfry.stories;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Named.named;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.belfry.Belfry;
import dev.belfry.Retry;
import dev.belfry.TimerRequest;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import dev.belfry.testing.Receiver;
import dev.belfry.testing.Receiver.Call;
import io.vertx.core.json.JsonObject;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * What applications ask of a scheduler, each on a lone node and on a cluster, over HTTP and
 * embedded. In the cluster, the two applications use different nodes. All share one clock, which
 * runs as usual and is also moved ahead.
 */
class StoriesTest {
  private static final AtomicLong AHEAD_MILLIS = new AtomicLong();
  private static final List<Belfry> NODES = new ArrayList<>();
  private static NatsServer nats;
  private static Receiver receiver;

  private final String id = UUID.randomUUID().toString();
  private final Callback callback = Callback.of("http", "post", receiver.uri("/call"));

  @BeforeAll
  static void start(@TempDir Path folder) {
    nats = NatsServer.start();
    receiver = Receiver.start();
    NODES.add(node(folder, "lone").start().await());
    for (String name : List.of("a", "b")) {
      NODES.add(
          node(folder, name)
              .set("identity", name)
              .set("nats:hosts", nats.hosts())
              .set("channel:port", Ports.free())
              .start()
              .await());
    }
    // A new cluster takes a moment to agree on its format.
    for (Belfry node : NODES) {
      eventually().ignoreExceptions().until(() -> !node.pause("nobody").await());
    }
  }

  @AfterAll
  static void stop() {
    NODES.forEach(node -> node.close().await());
    receiver.close();
    nats.close();
  }

  @BeforeEach
  void acceptEveryCall() {
    receiver.answer(200);
  }

  static Stream<Arguments> setups() {
    List<Application> embedded = NODES.stream().<Application>map(EmbeddedApplication::new).toList();
    List<Application> http =
        NODES.stream()
            .<Application>map(node -> new HttpApplication(node.port().orElseThrow()))
            .toList();
    return Stream.of(
        arguments(named("lone, over HTTP", http.get(0)), http.get(0)),
        arguments(named("lone, embedded", embedded.get(0)), embedded.get(0)),
        arguments(named("cluster, over HTTP", http.get(1)), http.get(2)),
        arguments(named("cluster, embedded", embedded.get(1)), embedded.get(2)));
  }

  @ParameterizedTest
  @MethodSource("setups")
  void remindThemTenMinutesAfterTheirLastEdit(Application one, Application other) {
    TimerRequest reminder = TimerRequest.after(ofMinutes(10), callback);
    var answers =
        IntStream.range(0, 40)
            .mapToObj(i -> (i % 2 == 0 ? one : other).upsert(id, reminder))
            .toList();
    assertThat(answers.stream().filter(CompletableFuture::join)).hasSize(1);

    advance(ofMinutes(6));
    Instant lastEdit = now();
    assertThat(one.upsert(id, reminder).join()).isFalse();
    advance(ofMinutes(10));

    awaitState(other, "delivered");
    assertThat(dueTimes())
        .singleElement()
        .satisfies(due -> assertThat(due).isAfterOrEqualTo(lastEdit.plus(ofMinutes(10))));
  }

  @ParameterizedTest
  @MethodSource("setups")
  void pollThisJobUntilItIsDone(Application one, Application other) {
    TimerRequest poll = TimerRequest.after(Duration.ofMillis(1), callback);
    receiver.answer(
        (call, response) -> {
          boolean done = receiver.calls(id).size() >= 4;
          var rearmed = done ? CompletableFuture.completedFuture(false) : other.upsert(id, poll);
          rearmed.thenRun(response::end);
        });
    one.upsert(id, poll).join();

    awaitState(one, "delivered");
    assertThat(receiver.calls(id)).map(Call::deliveryId).hasSize(4).doesNotHaveDuplicates();
  }

  @ParameterizedTest
  @MethodSource("setups")
  void declareMySchedulesAtEveryStart(Application one, Application other) {
    receiver.answer(500);
    TimerRequest retried =
        TimerRequest.every(ofHours(24), callback)
            .withRetry(Retry.backoff(3, ofHours(1), 1, ofHours(10)));
    Map<String, TimerRequest> schedules =
        Map.of(
            id,
            retried,
            id + "-yearly",
            TimerRequest.recurring("@yearly", ZoneOffset.UTC, callback));
    assertThat(one.declare(schedules)).containsExactly(true, true);
    advance(ofHours(24));
    var before = eventually().until(() -> one.get(id), timer -> timer.lastError() != null);

    assertThat(other.declare(schedules)).containsExactly(false, false);
    assertThat(one.get(id)).isEqualTo(before);
    schedules.keySet().forEach(one::cancel);
  }

  @ParameterizedTest
  @MethodSource("setups")
  void changeTheTextNotTheTime(Application one, Application other) {
    one.upsert(id, TimerRequest.after(ofHours(1), callback).withData(Payload.text("old"))).join();
    Instant due = one.get(id).due();
    advance(ofMinutes(30));
    other.patchData(id, "new");
    advance(ofMinutes(30));

    assertThat(receiver.await(id).body()).isEqualTo("new");
    assertThat(dueTimes()).containsExactly(due);
  }

  @ParameterizedTest
  @MethodSource("setups")
  void everyNinetyMinutesTenTimesFromMonday(Application one, Application other) {
    Instant monday = now().truncatedTo(ChronoUnit.DAYS).plus(Duration.ofDays(3));
    one.upsert(
            id,
            TimerRequest.every(ofMinutes(90), callback)
                .withStart(monday)
                .withUntil(monday.plus(ofHours(24)))
                .withCount(10))
        .join();
    List<Instant> grid =
        IntStream.range(0, 10).mapToObj(i -> monday.plus(ofMinutes(90L * i))).toList();
    for (Instant occurrence : grid) {
      eventually().until(() -> other.get(id).due().equals(occurrence));
      advance(Duration.between(now(), occurrence.plusSeconds(7)));
    }

    awaitState(other, "delivered");
    assertThat(dueTimes()).isEqualTo(grid);
  }

  @ParameterizedTest
  @MethodSource("setups")
  void reportsAtMidnightSpreadOverTenMinutes(Application one, Application other) {
    Instant midnight = now().plus(ofHours(1)).truncatedTo(ChronoUnit.DAYS).plus(Duration.ofDays(1));
    TimerRequest report =
        TimerRequest.recurring("0 0 * * *", ZoneOffset.UTC, callback)
            .withStart(midnight)
            .withCount(1)
            .withJitter(ofMinutes(10));
    Map<String, TimerRequest> reports =
        IntStream.range(0, 40).boxed().collect(Collectors.toMap(i -> id + i, i -> report));
    one.declare(reports);
    Map<String, Instant> due =
        reports.keySet().stream()
            .collect(Collectors.toMap(each -> each, each -> other.get(each).due()));
    advance(Duration.between(now(), midnight.plus(ofMinutes(10))));

    assertThat(due.values())
        .allSatisfy(time -> assertThat(time).isBetween(midnight, midnight.plus(ofMinutes(10))));
    assertThat(Duration.between(Collections.min(due.values()), Collections.max(due.values())))
        .isGreaterThan(ofMinutes(5));
    eventually()
        .until(() -> due.keySet().stream().noneMatch(each -> receiver.calls(each).isEmpty()));
    due.forEach(
        (each, time) ->
            assertThat(receiver.calls(each))
                .map(Call::dueMillis)
                .containsExactly(time.toEpochMilli()));
  }

  @ParameterizedTest
  @MethodSource("setups")
  void aReminderThatIsAnHourLateIsWorseThanNone(Application one, Application other) {
    one.upsert(id, TimerRequest.after(ofMinutes(10), callback).withExpires(ofHours(1))).join();
    advance(ofMinutes(71));

    assertThat(awaitState(other, "dead").lastError()).contains("expired");
    assertThat(receiver.calls(id)).isEmpty();
  }

  @ParameterizedTest
  @MethodSource("setups")
  void tellMeWhenYouGiveUp(Application one, Application other) {
    receiver.answer(
        (call, response) -> response.setStatusCode(call.uri().equals("/call") ? 500 : 200).end());
    one.upsert(
            id,
            TimerRequest.after(Duration.ofMillis(1), callback)
                .withData(Payload.text("order 7"))
                .withRetry(Retry.backoff(2, Duration.ofMillis(1), 1, ofSeconds(1)))
                .withOnFailure(Callback.of("http", "post", receiver.uri("/" + id))))
        .join();

    Call notice =
        eventually()
            .until(
                () ->
                    receiver.calls().stream().filter(call -> call.uri().equals("/" + id)).findAny(),
                Optional::isPresent)
            .get();
    var dead = other.get(id);
    assertThat(dead.state()).isEqualTo("dead");
    assertThat(new JsonObject(notice.body()))
        .isEqualTo(
            JsonObject.of(
                "id",
                id,
                "due",
                dead.due().toString(),
                "attempts",
                2,
                "lastError",
                dead.lastError(),
                "data",
                "order 7"));
    assertThat(notice.header("webhook-signature")).startsWith("v1,");
  }

  @ParameterizedTest
  @MethodSource("setups")
  void thisReceiverNeedsItsOwnTime(Application one, Application other) {
    receiver.answer((call, response) -> {});
    one.upsert(
            id,
            TimerRequest.after(Duration.ofMillis(1), callback.withTimeout(Duration.ofMillis(150)))
                .withRetry(Retry.backoff(1, ofSeconds(1), 1, ofSeconds(1))))
        .join();

    assertThat(awaitState(other, "dead").lastError()).contains("150 ms");
    assertThat(
            one.upsert(id, TimerRequest.after(ofHours(1), callback.withTimeout(ofMinutes(5))))
                .join())
        .isTrue();
    one.cancel(id);
    assertThatThrownBy(
            one.upsert(id, TimerRequest.after(ofHours(1), callback.withTimeout(ofMinutes(16))))
                ::join)
        .hasMessageContaining("limits:attempt");
  }

  @ParameterizedTest
  @MethodSource("setups")
  void holdThisCustomersSchedule(Application one, Application other) {
    one.upsert(id, TimerRequest.every(ofHours(1), callback).withCount(1)).join();
    Instant first = one.get(id).due();
    other.setPaused(id, true);
    one.upsert(id + "-other", TimerRequest.after(ofMinutes(150), callback)).join();
    advance(ofMinutes(150));
    receiver.await(id + "-other");
    assertThat(one.get(id)).isEqualTo(new Application.View("pending", true, first, 0, null));

    one.setPaused(id, false);
    advance(ofMinutes(30));
    awaitState(other, "delivered");
    assertThat(dueTimes()).containsExactly(first.plus(ofHours(2)));
  }

  private Application.View awaitState(Application application, String state) {
    return eventually().until(() -> application.get(id), timer -> timer.state().equals(state));
  }

  private List<Instant> dueTimes() {
    return receiver.calls(id).stream().map(call -> Instant.ofEpochMilli(call.dueMillis())).toList();
  }

  private static Belfry.Builder node(Path folder, String name) {
    return Belfry.builder()
        .clock(StoriesTest::now)
        .set("port", 0)
        .set("storage:path", folder.resolve(name))
        .set("cluster:partitions", 4)
        .set("transports:http:secrets", "whsec_" + "A".repeat(32));
  }

  private static Instant now() {
    return Instant.ofEpochMilli(System.currentTimeMillis() + AHEAD_MILLIS.get());
  }

  private static void advance(Duration time) {
    AHEAD_MILLIS.addAndGet(time.toMillis());
  }

  private static ConditionFactory eventually() {
    return Awaitility.await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(10))
        .atMost(ofSeconds(60));
  }
}
