package dev.belfry.http.dashboard;

import dev.belfry.Channel;
import dev.belfry.Ring;
import dev.belfry.metrics.Totals;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.Map;
import java.util.SortedMap;
import java.util.function.Supplier;

/** One node's side of the dashboard. Safe from any thread. */
public final class Dashboard implements AutoCloseable {
  private final Vertx vertx;
  private final Supplier<Totals> totals;
  private final ActivityHistory history;
  private final PageFiles files;

  /** Asks the other members for their steps, and gives the answers by identity. */
  private volatile Supplier<Map<String, Future<SortedMap<Long, Totals>>>> others = Map::of;

  private long samplerId;
  private boolean closed;

  private Dashboard(Vertx vertx, Supplier<Totals> totals) {
    this.vertx = vertx;
    this.totals = totals;
    this.history = new ActivityHistory(totals.get());
    this.files = new PageFiles(vertx);
  }

  /** Starts to keep a history of these totals, so that a page has one from the moment it opens. */
  public static Dashboard start(Vertx vertx, Supplier<Totals> totals) {
    Dashboard dashboard = new Dashboard(vertx, totals);
    dashboard.sample();
    return dashboard;
  }

  /** Shares this node's history with the other members, and adds theirs to it from now on. */
  public void joinCluster(Ring ring, Channel channel) {
    others = PeerHistories.join(ring, channel, history)::ask;
  }

  /** Answers {@code GET /ui} and the files beneath it. */
  public void serveFile(HttpServerRequest request) {
    files.serve(request);
  }

  /** Answers {@code GET /ui/activity} with the recent work of every member that replies. */
  public void serveActivity(HttpServerRequest request) {
    Map<String, Future<SortedMap<Long, Totals>>> answers = others.get();
    Future.join(answers.values().stream().toList())
        .onComplete(
            all ->
                request
                    .response()
                    .putHeader(HttpHeaders.CONTENT_TYPE, "application/json")
                    .putHeader(HttpHeaders.CACHE_CONTROL, "no-store")
                    .end(activity(answers).toBuffer()));
  }

  @Override
  public synchronized void close() {
    closed = true;
    vertx.cancelTimer(samplerId);
  }

  private JsonObject activity(Map<String, Future<SortedMap<Long, Totals>>> answers) {
    SortedMap<Long, Totals> sum = history.steps();
    JsonArray silent = new JsonArray();
    answers.forEach(
        (identity, answer) -> {
          if (answer.succeeded()) {
            answer.result().forEach((start, step) -> sum.merge(start, step, Totals::plus));
          } else {
            silent.add(identity);
          }
        });
    return new JsonObject()
        .put("now", System.currentTimeMillis())
        .put("step", ActivityHistory.STEP_MILLIS)
        .put("span", ActivityHistory.SPAN_MILLIS)
        .put("latenessBounds", new JsonArray(Totals.LATENESS_BOUNDS_MILLIS))
        .put("silent", silent)
        .put("steps", StepsJson.write(sum));
  }

  private synchronized void sample() {
    if (!closed) {
      long nowMillis = System.currentTimeMillis();
      history.record(nowMillis, totals.get());
      samplerId = vertx.setTimer(ActivityHistory.millisLeftInStep(nowMillis), id -> sample());
    }
  }
}
