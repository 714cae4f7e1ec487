package dev.belfry;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.spi.Transport;
import dev.belfry.testing.NatsServer;
import dev.belfry.testing.Ports;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class BelfryTest {
  private static final Duration TIMEOUT = Duration.ofMinutes(1);
  private static final Callback NOTE = Callback.of("note", "send", "order/7");
  private static final TimerRequest SOON = TimerRequest.after(Duration.ofMillis(1), NOTE);
  private static final TimerRequest LATER = TimerRequest.after(Duration.ofHours(1), NOTE);

  @TempDir Path folder;
  private final List<Belfry> nodes = new ArrayList<>();
  private final List<Delivery> delivered = new CopyOnWriteArrayList<>();
  private final Transport note =
      delivery -> {
        delivered.add(delivery);
        return Future.succeededFuture(Outcome.delivered());
      };

  @AfterEach
  void closeNodes() {
    Future.join(nodes.stream().map(Belfry::close).toList()).await();
  }

  @Test
  void aLambdaGetsATimerAndAListenerHearsItsStory() {
    List<TimerEvent.Kind> story = new CopyOnWriteArrayList<>();
    Belfry belfry =
        start(
            node("a")
                .onEvent(
                    event -> {
                      throw new IllegalStateException("a listener's own bug");
                    })
                .onEvent(event -> story.add(event.kind())));

    String id = belfry.create(SOON.withData(Payload.json("{\"n\": 1.10}"))).await();

    await().atMost(TIMEOUT).until(() -> story.size() == 3);
    assertThat(story)
        .containsExactly(
            TimerEvent.Kind.CREATED, TimerEvent.Kind.STARTED, TimerEvent.Kind.DELIVERED);
    assertThat(delivered).extracting(Delivery::timerId).containsExactly(id);
    assertThat(delivered.get(0).payload().asString()).isEqualTo("{\"n\": 1.10}");
    assertThat(belfry.port()).isEmpty();
  }

  @Test
  void timersAreCreatedReplacedReadAndCancelledAndOutliveTheNode() {
    Belfry first = start(node("a"));
    TimerRequest yearly = TimerRequest.recurring("@yearly", ZoneId.of("Europe/Oslo"), NOTE);
    first.create("t", LATER).await();
    assertThat(first.create("t", LATER).await()).isEqualTo("t");
    assertFails(first.create("t", yearly), TimerException.Kind.CONFLICT);
    assertThat(first.replace("t", yearly.withTags(List.of("x"))).await()).isTrue();
    assertThat(first.replace("none", yearly).await()).isFalse();
    first.close().await();
    assertFails(first.get("t"), TimerException.Kind.UNAVAILABLE);
    assertFails(first.create(LATER), TimerException.Kind.UNAVAILABLE);

    Belfry second = start(node("a"));

    TimerInfo timer = second.get("t").await().orElseThrow();
    assertThat(timer.state()).isEqualTo(TimerInfo.State.PENDING);
    assertThat(timer.request().cron()).contains("@yearly");
    assertThat(timer.request().tags()).containsExactly("x");
    assertThat(second.cancel("t").await()).hasValue(0);
    assertThat(second.cancel("t").await()).isEmpty();
    assertThat(second.get("none").await()).isEmpty();
  }

  @Test
  void aDeadTimerIsReplayedThroughATransportRegisteredLater() {
    Belfry belfry = start(node("a"));
    belfry.registerTransport("note", delivery -> Future.failedFuture("out of ink")).await();
    belfry.create("t", SOON.withRetry(Retry.never())).await();
    await().atMost(TIMEOUT).until(() -> state(belfry, "t") == TimerInfo.State.DEAD);
    assertThat(belfry.get("t").await().orElseThrow().lastError().orElseThrow()).contains("ink");

    belfry.registerTransport("note", note).await();

    assertThat(belfry.fire("t").await()).isTrue();
    await().atMost(TIMEOUT).until(() -> state(belfry, "t") == TimerInfo.State.DELIVERED);
  }

  @Test
  void aBadRequestIsRefusedAsOverHttp() {
    Belfry belfry = start(node("a"));

    Map.of(
            TimerRequest.after(Duration.ZERO, NOTE), "timeout",
            TimerRequest.at(Instant.MAX, NOTE), "range",
            TimerRequest.at(Instant.EPOCH, Callback.of("fax", "send", "1")), "note",
            TimerRequest.recurring("61 * * * *", ZoneId.of("UTC"), NOTE), "61",
            LATER.withData(Payload.json("{}, \"state\": 1")), "JSON")
        .forEach(
            (request, word) ->
                assertThatThrownBy(belfry.create(request)::await)
                    .isInstanceOf(IllegalArgumentException.class)
                    .hasMessageContaining(word));
  }

  @Test
  void aSteppingClockNeitherFiresEarlyNorStalls() {
    Instant start = Instant.parse("2030-01-01T00:00:00Z");
    AtomicReference<Instant> now = new AtomicReference<>(start);
    Belfry belfry = start(node("a").clock(now::get));
    belfry.create("hour", LATER).await();
    belfry.create("40 days", TimerRequest.at(start.plus(Duration.ofDays(40)), NOTE)).await();
    belfry.create("50 years", TimerRequest.at(start.plus(Duration.ofDays(18_262)), NOTE)).await();

    now.set(start.minus(Duration.ofDays(1)));
    belfry.create("yesterday", SOON).await();
    now.updateAndGet(time -> time.plusSeconds(1));
    await().atMost(TIMEOUT).until(() -> !delivered.isEmpty());
    now.set(start.plus(Duration.ofDays(39)));

    await().atMost(TIMEOUT).until(() -> state(belfry, "hour") == TimerInfo.State.DELIVERED);
    assertThat(delivered).extracting(Delivery::timerId).containsExactly("yesterday", "hour");
    assertThat(state(belfry, "40 days")).isEqualTo(TimerInfo.State.PENDING);
  }

  @Test
  void onTheCallersVertxAnswersComeOnItsContextAndNothingIsLeftDeployed() throws IOException {
    Vertx vertx = Vertx.vertx();
    try {
      Context caller = vertx.getOrCreateContext();
      List<Context> seen = new CopyOnWriteArrayList<>();
      Promise<Belfry> started = Promise.promise();
      caller.runOnContext(
          now ->
              node("a")
                  .set("port", 0)
                  .vertx(vertx)
                  .start()
                  .andThen(result -> seen.add(Vertx.currentContext()))
                  .compose(belfry -> belfry.create(LATER).map(belfry))
                  .andThen(result -> seen.add(Vertx.currentContext()))
                  .onComplete(started));
      Belfry belfry = started.future().await();
      int port = belfry.port().orElseThrow();
      assertThat(new URL("http://127.0.0.1:" + port + "/timers").openStream())
          .asString(UTF_8)
          .contains("order/7");

      belfry.close().await();

      assertThat(seen).containsExactly(caller, caller);
      assertThat(vertx.deploymentIDs()).isEmpty();
      assertThat(Ports.isFree(port)).isTrue();
      assertThat(vertx.executeBlocking(() -> "open").await()).isEqualTo("open");
    } finally {
      vertx.close().await();
    }
  }

  @Test
  void neitherAFailedStartNorACloseLeaksAThreadOrFile() throws IOException {
    start(node("warm-up")).close().await();
    Set<Thread> before = threads();
    Belfry belfry = start(node("a").set("port", 0).onEvent(event -> {}));
    belfry.create(SOON).await();
    assertThat(openFiles().isEmpty()).isNotEqualTo(OS.LINUX.isCurrentOs());

    assertThatThrownBy(node("a").start()::await).hasMessageContaining("in use");
    assertThatThrownBy(node("b").set("port", belfry.port().orElseThrow()).start()::await)
        .hasMessageContaining("in use");
    assertThatThrownBy(node("b").set("prot", 1).start()::await).hasMessageContaining("port?");
    belfry.close().await();

    await().atMost(TIMEOUT).untilAsserted(() -> assertThat(threads()).isSubsetOf(before));
    assertThat(openFiles()).isEmpty();
  }

  @Test
  void twoNodesInOneJvmShareTimersRouteByKeyAndLeaveNothingBehind() {
    try (NatsServer nats = NatsServer.start()) {
      Set<Thread> before = threads();
      Belfry a = start(member("a", nats));
      Belfry b = start(member("b", nats));
      for (Belfry node : nodes) {
        Buffer identity = Buffer.buffer(node.ring().self().identity());
        node.channel().register("who", request -> Future.succeededFuture(identity));
        await().atMost(TIMEOUT).until(() -> node.ring().members().size() == 2);
      }
      assertThatThrownBy(() -> a.channel().unregister("belfry.timers"))
          .isInstanceOf(IllegalArgumentException.class);
      assertThatThrownBy(() -> a.channel().register("belfry.x", request -> null))
          .isInstanceOf(IllegalArgumentException.class);
      Set<String> answered = new HashSet<>();
      for (int i = 0; i < 20; i++) {
        String key = "key-" + i;
        String owner =
            a.router().handleOrForward(key, Call.to("who", Buffer.buffer())).await() + "";
        assertThat(owner).isEqualTo(b.ring().lookup(key).identity());
        answered.add(owner);
        a.create(key, LATER).await();
      }
      assertThat(answered).containsExactlyInAnyOrder("a", "b");

      a.close().await();

      for (int i = 0; i < 20; i++) {
        assertThat(b.fire("key-" + i).await()).isTrue();
      }
      await().atMost(TIMEOUT).until(() -> delivered.size() == 20);
      b.close().await();
      await().atMost(TIMEOUT).untilAsserted(() -> assertThat(threads()).isSubsetOf(before));
    }
  }

  @Test
  void aNatsWhoseMessagesAreTooSmallForTheLogIsRefused() {
    try (NatsServer nats = NatsServer.start(1, 1 << 26, "max_payload: 65536")) {
      assertThatThrownBy(member("a", nats).start()::await)
          .hasMessageContainingAll("65536", "max_payload");
    }
  }

  private Belfry.Builder node(String name) {
    return Belfry.builder().set("storage:path", folder.resolve(name)).transport("note", note);
  }

  private Belfry.Builder member(String name, NatsServer nats) {
    return node(name)
        .set("identity", name)
        .set("nats:hosts", nats.hosts())
        .set("cluster:partitions", 4)
        .set("channel", Map.of("port", Ports.free()));
  }

  private Belfry start(Belfry.Builder builder) {
    Belfry belfry = builder.start().await();
    nodes.add(belfry);
    return belfry;
  }

  private static TimerInfo.State state(Belfry belfry, String id) {
    return belfry.get(id).await().orElseThrow().state();
  }

  private static void assertFails(Future<?> future, TimerException.Kind kind) {
    assertThatThrownBy(future::await)
        .isInstanceOfSatisfying(TimerException.class, e -> assertThat(e.kind()).isEqualTo(kind));
  }

  /**
   * Leaves out the test's own threads, and those that the JDK or the NATS client has once in a JVM.
   */
  private static Set<Thread> threads() {
    Set<Thread> threads = new HashSet<>(Thread.getAllStackTraces().keySet());
    threads.removeIf(
        thread ->
            thread
                .getName()
                .matches(
                    "(awaitility|junit|ForkJoinPool|CompletableFuture|Cleaner|process reaper|HttpClient|BC Entropy).*"));
    return threads;
  }

  /** Returns the files in the data folders that this process has open. */
  private List<Path> openFiles() throws IOException {
    List<Path> open = new ArrayList<>();
    for (File descriptor : new File("/dev/fd").listFiles()) {
      open.add(descriptor.getCanonicalFile().toPath());
    }
    return open.stream().filter(file -> file.startsWith(folder)).toList();
  }
}
