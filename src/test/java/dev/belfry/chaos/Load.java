package dev.belfry.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import com.google.common.collect.Maps;
import dev.belfry.promise.History;
import dev.belfry.promise.Promises;
import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.Receiver;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.http.PoolOptions;
import io.vertx.core.http.RequestOptions;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Clients that create, replace and cancel timers at a steady rate, the receiver that those timers
 * call, and the history of both.
 *
 * <p>Most timers fall due within moments, so that faults meet calls in flight and cancels race
 * firings. Some are <em>sleepers</em>, due long after the scenario; half of those are cancelled at
 * once. Cancelling them all at the end shows whether any was lost or came back.
 */
public final class Load implements AutoCloseable {
  /** In the short run two clusters share the cores, and must leave some to a node that starts. */
  private static final int TIMERS_A_SECOND = Scenario.LONG ? 300 : 40;

  private static final int MAX_TIMEOUT_MILLIS = Scenario.LONG ? 5000 : 1000;
  private static final int SLEEPER_MILLIS = 3_600_000;
  private static final int TICK_MILLIS = 25;
  private static final int MAX_UNANSWERED = 600;
  private static final int CANCELS_AT_ONCE = 32;

  /** How long before a fault a call may have come, with its outcome still on its way to the log. */
  private static final long IN_FLIGHT_MILLIS = 2000;

  private static final AtomicLong NAMES = new AtomicLong();

  private final Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1));
  private final HttpClient http =
      vertx
          .httpClientBuilder()
          // Well under limits:idle, or a request could meet a node closing an idle connection.
          .with(new HttpClientOptions().setKeepAliveTimeout(5))
          .with(new PoolOptions().setHttp1MaxSize(MAX_UNANSWERED))
          .withConnectHandler(
              connection -> connection.exceptionHandler(reset -> connection.close()))
          .build();
  private final Receiver receiver = Receiver.start().answer(this::receive);
  private final History history = new History();
  private final Random random = new Random(NAMES.get());
  private final Supplier<List<BelfryProcess>> serving;
  private final Queue<String> sleepers = new ConcurrentLinkedQueue<>();
  private final Queue<String> failures = new ConcurrentLinkedQueue<>();
  private final Queue<String> surprises = new ConcurrentLinkedQueue<>();
  private final AtomicInteger unanswered = new AtomicInteger();
  private final AtomicInteger acknowledged = new AtomicInteger();
  private final AtomicInteger held = new AtomicInteger();
  private final Map<String, Long> leftAlone = new ConcurrentHashMap<>();
  private final AtomicLong worstLeftAloneMillis = new AtomicLong();
  private final int timersASecond;
  private final long ticker;
  private volatile int holdMillis = 30;
  private volatile CompletableFuture<Void> released = CompletableFuture.completedFuture(null);

  /** Starts sending to whichever nodes are in service at each moment. */
  public Load(Supplier<List<BelfryProcess>> serving) {
    this(serving, TIMERS_A_SECOND);
  }

  /** Likewise, at a rate that is a multiple of 40. */
  public Load(Supplier<List<BelfryProcess>> serving, int timersASecond) {
    this.serving = serving;
    this.timersASecond = timersASecond;
    this.ticker = vertx.setPeriodic(TICK_MILLIS, tick -> tick());
  }

  /** Waits until the nodes have acknowledged another stretch of requests, and made some calls. */
  public void carryOn() {
    int requests = acknowledged.get() + timersASecond * (Scenario.LONG ? 6 : 1);
    int calls = receiver.calls().size() + 10;
    Eventually.holds(
        () -> "the load gets through; it last met " + lastFailures(),
        () -> acknowledged.get() >= requests && receiver.calls().size() >= calls);
  }

  /** Runs a fault. Calls made while it lasts, or just before, may be repeated; no others may. */
  public void during(Runnable fault) {
    long fromMillis = System.currentTimeMillis() - IN_FLIGHT_MILLIS - holdMillis;
    fault.run();
    history.fault(fromMillis, System.currentTimeMillis() + IN_FLIGHT_MILLIS);
  }

  /** Notes that a node may be taken for dead at any time, so that any call may be repeated. */
  void expectFaultsThroughout() {
    history.fault(0, Long.MAX_VALUE);
  }

  /**
   * Stores timers that fall due steadily after a delay. Every other one is cancelled or replaced,
   * 60 ms or 1.5 s before it is due. If any is refused, as during an election, it begins again, so
   * that no call is awaited for a timer that was never stored.
   */
  void storeAhead(long delayMillis, int seconds) {
    Eventually.holds(
        () -> "all timers are stored; the load last met " + lastFailures(),
        () -> tryStoreAhead(System.currentTimeMillis() + delayMillis, seconds));
  }

  private boolean tryStoreAhead(long firstDueMillis, int seconds) {
    leftAlone.clear();
    worstLeftAloneMillis.set(0);
    List<Future<Boolean>> stored = new ArrayList<>();
    for (int i = 0; i < seconds * timersASecond; i++) {
      String id = "t" + NAMES.incrementAndGet();
      long dueMillis = firstDueMillis + i * 1000L / timersASecond;
      stored.add(create(id, dueMillis));
      if (i % 2 == 0) {
        leftAlone.put(id, dueMillis);
      } else {
        boolean replaces = random.nextBoolean();
        long sendMillis = dueMillis - (random.nextBoolean() ? 60 : 1_500);
        unanswered.incrementAndGet();
        vertx
            .timer(Math.max(1, sendMillis - System.currentTimeMillis()))
            .compose(elapsed -> replaces ? replace(id) : cancel(id))
            .onComplete(done -> unanswered.decrementAndGet());
      }
    }
    Future.join(stored).await();
    return stored.stream().allMatch(Future::result);
  }

  /** Waits until those timers have begun to fall due. */
  void awaitFirstStoredAhead() {
    int waiting = leftAlone.size();
    Eventually.holds(
        () -> "the first of them is called", () -> leftAlone.size() < Math.max(1, waiting));
  }

  /**
   * Waits for the first call of each of those that is left alone, and returns how late the latest
   * was.
   */
  long awaitStoredAhead() {
    Eventually.holds(() -> "these are called: " + leftAlone.keySet(), leftAlone::isEmpty);
    return worstLeftAloneMillis.get();
  }

  /** Makes the receiver slow to answer, and waits until it holds this many calls. */
  void holdCalls(int millis, int count) {
    holdMillis = millis;
    Eventually.holds(() -> count + " calls are in flight", () -> held.get() >= count);
  }

  /** Answers no call until {@link #releaseAnswers}, and waits until this many are in flight. */
  void withholdAnswers(int count) {
    released = new CompletableFuture<>();
    holdCalls(holdMillis, held.get() + count);
  }

  void releaseAnswers() {
    released.complete(null);
  }

  /** Stores a sleeper of about 200 kB, or replaces it, and waits for the answer. */
  void storeHeavy(String id) {
    boolean known = sleepers.contains(id);
    String version = "v" + NAMES.incrementAndGet();
    long dueMillis = System.currentTimeMillis() + SLEEPER_MILLIS;
    String body = body(version + " ".repeat(200_000), dueMillis);
    if (known) {
      send(HttpMethod.PUT, id, body, () -> history.replace(id, version, dueMillis)).await();
    } else {
      sleepers.add(id);
      send(HttpMethod.POST, id, body, () -> history.create(id, version, dueMillis)).await();
    }
  }

  /** Returns the 503s and lost answers so far, from nodes that were in service. */
  public List<String> failures() {
    return List.copyOf(failures);
  }

  /** Stops the clients, waits for all that is owed, and fails unless every promise was kept. */
  public Promises finish(String scenario) {
    vertx.cancelTimer(ticker);
    Eventually.holds(() -> "every request is answered", () -> unanswered.get() == 0);
    history.sideStreams(
        serving.get().get(0).get("/cluster").body().contains("\"sideStream\":true"));
    Iterables.partition(sleepers, CANCELS_AT_ONCE).forEach(this::cancelAll);
    Eventually.gives(() -> nothingIsLive() && !Promises.check(history).stillOwed());
    Promises promises = Promises.check(history);
    System.out.println(scenario + ": " + promises);
    promises.assertKept();
    assertThat(surprises).as("answers that are neither a result nor a 503").isEmpty();
    assertThat(nothingIsLive()).as("no timer is left pending or firing").isTrue();
    return promises;
  }

  @Override
  public void close() {
    receiver.close();
    vertx.close().await();
  }

  private void cancelAll(List<String> ids) {
    Set<String> left = new HashSet<>(ids);
    Eventually.holds(
        () -> "the sleepers can be cancelled: " + lastFailures(),
        () -> {
          Map<String, Future<Boolean>> answers = Maps.toMap(left, this::cancel);
          left.removeIf(id -> answers.get(id).await());
          return left.isEmpty();
        });
  }

  /** An empty page that has a cursor is not the end, and a failed call is pending again. */
  private boolean nothingIsLive() {
    BelfryProcess node = serving.get().get(0);
    JsonObject nothing = JsonObject.of("timers", JsonArray.of());
    return Stream.of("pending", "firing", "pending")
        .map(state -> node.get("/timers?limit=1&tag=" + tag() + "&state=" + state).body())
        .allMatch(page -> new JsonObject(page).equals(nothing));
  }

  private void tick() {
    int count = timersASecond * TICK_MILLIS / 1000;
    for (int i = 0; i < count && unanswered.get() < MAX_UNANSWERED; i++) {
      String id = "t" + NAMES.incrementAndGet();
      unanswered.incrementAndGet();
      lifeOf(id).onComplete(done -> unanswered.decrementAndGet());
    }
  }

  private Future<Boolean> lifeOf(String id) {
    return switch (random.nextInt(10)) {
      case 0 -> sleeper(id).compose(stored -> random.nextBoolean() ? cancel(id) : done());
      case 1, 2 -> create(id, soon()).compose(stored -> later(() -> cancel(id)));
      case 3, 4 -> create(id, soon()).compose(stored -> later(() -> replace(id)));
      case 5 ->
          create(id, soon())
              .compose(stored -> later(() -> replace(id)))
              .compose(replaced -> cancel(id))
              .compose(cancelled -> create(id, soon()));
      default -> create(id, soon());
    };
  }

  private Future<Boolean> sleeper(String id) {
    sleepers.add(id);
    return create(id, System.currentTimeMillis() + SLEEPER_MILLIS);
  }

  private Future<Boolean> create(String id, long dueMillis) {
    String version = "v" + NAMES.incrementAndGet();
    return send(
        HttpMethod.POST,
        id,
        body(version, dueMillis),
        () -> history.create(id, version, dueMillis));
  }

  private Future<Boolean> replace(String id) {
    String version = "v" + NAMES.incrementAndGet();
    long dueMillis = soon();
    return send(
        HttpMethod.PUT,
        id,
        body(version, dueMillis),
        () -> history.replace(id, version, dueMillis));
  }

  private Future<Boolean> cancel(String id) {
    return send(HttpMethod.DELETE, id, "", () -> history.cancel(id));
  }

  /** Gives whether there was a definite answer. */
  private Future<Boolean> send(
      HttpMethod method, String id, String body, Supplier<History.Request> record) {
    List<BelfryProcess> nodes = serving.get();
    if (nodes.isEmpty()) {
      return Future.succeededFuture(false);
    }
    BelfryProcess node = nodes.get(random.nextInt(nodes.size()));
    History.Request request = record.get();
    return http.request(
            new RequestOptions()
                .setMethod(method)
                .setAbsoluteURI(
                    node.url() + (method == HttpMethod.POST ? "/timer" : "/timer/" + id))
                .putHeader("x-timer-id", id)
                .setIdleTimeout(30_000))
        .compose(outgoing -> outgoing.send(body))
        .map(response -> answered(request, response))
        .otherwise(Throwable::toString)
        .map(
            failure -> {
              if (!failure.isEmpty() && serving.get().contains(node)) {
                failures.add(method + " " + id + " on port " + node.port() + ": " + failure);
              }
              return failure.isEmpty();
            });
  }

  /** Records an answer, and returns why it was no definite one, or nothing. */
  private String answered(History.Request request, HttpClientResponse response) {
    int status = response.statusCode();
    switch (status) {
      case 200, 201 -> request.done(System.currentTimeMillis());
      case 202 -> request.cancelled(Long.parseLong(response.getHeader("x-timer-attempts")));
      case 404 -> request.notFound();
      case 409 -> request.conflict();
      default -> {
        String failure = status + " " + response.getHeader("x-skyring-reason");
        if (status != 503 || response.getHeader("retry-after") == null) {
          surprises.add(failure);
        }
        return failure;
      }
    }
    acknowledged.addAndGet(status < 300 ? 1 : 0);
    return "";
  }

  private void receive(Receiver.Call call, HttpServerResponse response) {
    Long dueMillis = leftAlone.get(call.timerId());
    if (dueMillis != null) {
      worstLeftAloneMillis.accumulateAndGet(call.arrivedMillis() - dueMillis, Math::max);
      leftAlone.remove(call.timerId());
    }
    boolean accepted = call.attempt() > 1 || random.nextInt(20) > 0;
    history.called(
        call.timerId(),
        call.body(),
        call.deliveryId(),
        call.attempt(),
        call.arrivedMillis(),
        accepted);
    held.incrementAndGet();
    vertx
        .timer(holdMillis)
        .toCompletionStage()
        .runAfterBoth(
            released,
            () -> {
              held.decrementAndGet();
              response.setStatusCode(accepted ? 200 : 500).end();
            });
  }

  private String body(String version, long dueMillis) {
    return """
        {"at": %d, "data": "%s", "tags": ["%s"], "retry": {"attempts": 100, "initial": 50, "max": 200},
         "callback": {"transport": "http", "method": "post", "uri": "%s"}}"""
        .formatted(dueMillis, version, tag(), receiver.uri("/"));
  }

  private String tag() {
    return "load-" + receiver.port();
  }

  private long soon() {
    return System.currentTimeMillis() + 1 + random.nextInt(MAX_TIMEOUT_MILLIS);
  }

  private Future<Boolean> later(Supplier<Future<Boolean>> step) {
    return vertx
        .timer(1 + random.nextInt(Math.min(MAX_TIMEOUT_MILLIS, 1000)))
        .compose(elapsed -> step.get());
  }

  private static Future<Boolean> done() {
    return Future.succeededFuture(true);
  }

  private List<String> lastFailures() {
    List<String> all = new ArrayList<>(failures);
    return all.subList(Math.max(0, all.size() - 3), all.size());
  }
}
