package dev.belfry.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.capacity.Budgets;
import dev.belfry.config.Settings;
import dev.belfry.credentials.Reloader;
import dev.belfry.problem.Problems;
import dev.belfry.testing.Heaps;
import dev.belfry.timer.Ids;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerFilter;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.command.Timers.Overview;
import dev.belfry.timer.command.UnavailableException;
import dev.belfry.timer.json.RuleSettings;
import dev.belfry.timer.json.TimerRules;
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
import java.util.concurrent.atomic.AtomicInteger;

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
  final AtomicInteger warned = new AtomicInteger();
  public volatile CompletableFuture<Reply> reply =
      CompletableFuture.completedFuture(new Reply.Done());
  volatile Future<Void> callbackCheck = Future.succeededFuture();

  final Problems problems = new Problems();
  final Reloader reloader = new Reloader(problems);
  final HttpSettings settings;
  final ApiServices services;
  public final HttpApi api;
  private final Vertx vertx = Vertx.vertx();

  public ScriptedApi(Map<String, ?> given) {

    this(Settings.of(given));
  }

  ScriptedApi(Settings given) {
    this(given, Heaps.budgets(256));
  }

  ScriptedApi(Settings given, Budgets budgets) {
    Settings all = given.isSet(HttpSettings.PORT) ? given : given.with("port", 0);
    Handler<HttpServerRequest> page = request -> request.response().end("page");
    try {
      settings = HttpSettings.from(all);
      services =
          new ApiServices(
              this,
              new TimerRules(RuleSettings.from(all), InstantSource.system(), Ids::timerId),
              () -> null,
              callback -> callbackCheck,
              transport -> true,
              JsonObject::new,
              budgets,
              new ApiServices.Monitoring(page, page, page, refused::add, warned::incrementAndGet));
      api = HttpApi.start(vertx, settings, reloader, services).await();
    } catch (RuntimeException e) {
      vertx.close().await();
      throw e;
    }
  }

  Set<String> routeNames() {
    return new Routes(settings, ApiCredentials.watch(settings, reloader, vertx), services).names();
  }

  int port() {
    return api.port();
  }

  Answer call(String request, String body, String... headers) {
    return RawHttpClient.call(port(), request, body.getBytes(UTF_8), headers);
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
  public Future<Reply> submit(Command.ForTimer command) {
    Future<Reply> answer = scripted();
    if (command instanceof Command.Store store) {
      offered.add(store.timer());
    }
    return answer;
  }

  @Override
  public Future<Page> list(TimerFilter filter, IndexKey after, int limit) {
    return outage();
  }

  @Override
  public Future<Long> cancelAll(TimerFilter filter, boolean dryRun) {
    return outage();
  }

  @Override
  public Future<Long> fireAll(TimerFilter filter, boolean dryRun) {
    return outage();
  }

  @Override
  public Future<DestinationPage> destinations(DestinationQuery query) {
    return outage();
  }

  @Override
  public Future<DestinationRule> configure(DestinationCommand.Edit edit) {
    return outage();
  }

  @Override
  public Future<Long> merge(String source, Iterator<Timer> timers) {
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
  public void upgrade() {}

  @Override
  public void close() {
    api.close().await();
    vertx.close().await();
  }
}
