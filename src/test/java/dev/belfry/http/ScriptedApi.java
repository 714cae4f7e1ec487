package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.config.Settings;
import dev.belfry.request.RuleSettings;
import dev.belfry.request.TimerRules;
import dev.belfry.timer.Ids;
import dev.belfry.timer.Place;
import dev.belfry.timer.Reply;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.Timers;
import dev.belfry.timer.UnavailableException;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.json.JsonObject;
import java.time.InstantSource;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * The real API in front of an engine whose answers a test decides and delays. Requests that span
 * partitions always find one of them down.
 */
public final class ScriptedApi implements Timers, AutoCloseable {
  static final String TIMER =
      """
      {"timeout":60000,"callback":{"transport":"http","method":"post","uri":"http://localhost/"}}""";
  static final String OUTAGE = "partition 3 has no owner";

  public final List<Timer> offered = new CopyOnWriteArrayList<>();
  final List<Integer> refused = new CopyOnWriteArrayList<>();
  public volatile CompletableFuture<Reply> reply =
      CompletableFuture.completedFuture(new Reply.Done());
  volatile Future<Void> callbackCheck = Future.succeededFuture();

  final HttpSettings settings;
  final ApiServices services;
  public final HttpApi api;
  private final Vertx vertx = Vertx.vertx();

  public ScriptedApi(Map<String, ?> given) {
    Settings all = Settings.of(Map.of("port", 0));
    for (Map.Entry<String, ?> setting : given.entrySet()) {
      all = all.with(setting.getKey(), setting.getValue());
    }
    Handler<HttpServerRequest> page = request -> request.response().end("page");
    try {
      settings = HttpSettings.from(all);
      services =
          new ApiServices(
              this,
              new TimerRules(RuleSettings.from(all), InstantSource.system(), Ids::timerId),
              () -> null,
              callback -> callbackCheck,
              JsonObject::new,
              new ApiServices.Monitoring(page, page, page, refused::add));
      api = HttpApi.start(vertx, settings, services).await();
    } catch (RuntimeException e) {
      vertx.close().await();
      throw e;
    }
  }

  int port() {
    return api.port();
  }

  Answer call(String request, String body, String... headers) {
    return Wire.call(port(), request, body.getBytes(UTF_8), headers);
  }

  /** Returns a valid timer that is this many bytes long. */
  static String timerOf(int bytes) {
    return " ".repeat(bytes - TIMER.length()) + TIMER;
  }

  private Future<Reply> scripted() {
    return Future.fromCompletionStage(reply, Vertx.currentContext());
  }

  private static <T> Future<T> outage() {
    return Future.failedFuture(new UnavailableException(OUTAGE));
  }

  @Override
  public Future<Reply> create(Timer timer, boolean generatedId) {
    Future<Reply> answer = scripted();
    offered.add(timer);
    return answer;
  }

  @Override
  public Future<Reply> replace(Timer timer) {
    return create(timer, false);
  }

  @Override
  public Future<Reply> restore(Timer timer) {
    return create(timer, false);
  }

  @Override
  public Future<Reply> cancel(String id) {
    return scripted();
  }

  @Override
  public Future<Reply> fire(String id) {
    return scripted();
  }

  @Override
  public Future<Reply> get(String id) {
    return scripted();
  }

  @Override
  public Future<Page> list(Set<State> states, String tag, Place after, int limit) {
    return outage();
  }

  @Override
  public Future<Long> cancelTagged(String tag) {
    return outage();
  }

  @Override
  public Future<Long> adopt(String source, Iterator<Timer> timers) {
    return outage();
  }

  @Override
  public Overview overview() {
    return new Overview(OUTAGE, List.of());
  }

  @Override
  public void rebalance() {}

  @Override
  public void recover() {}

  @Override
  public void close() {
    api.close().await();
    vertx.close().await();
  }
}
