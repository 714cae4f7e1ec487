package dev.belfry.node;

import dev.belfry.timer.Place;
import dev.belfry.timer.Reply;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.Timers;
import dev.belfry.timer.UnavailableException;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The timers of a node that may be starting or stopping. The API listens before the engine runs, so
 * that probes get an answer; a request that comes that early waits a moment for the engine.
 */
final class Gate implements Timers {
  private static final int MAX_EARLY_REQUESTS = 1024;
  private static final int EARLY_WAIT_SECONDS = 3;
  private static final String STOPPING = "this node is stopping";

  private final Vertx vertx;
  private final CompletableFuture<Timers> opened = new CompletableFuture<>();
  private final AtomicInteger early = new AtomicInteger();
  private volatile @Nullable Timers engine;
  private volatile @Nullable String notReady = "this node is starting";
  private volatile boolean shut;

  Gate(Vertx vertx) {
    this.vertx = vertx;
  }

  /** Says what the start is waiting for. */
  void starting(String step) {
    notReady = "this node is starting: " + step;
  }

  void open(Timers started) {
    engine = started;
    notReady = null;
    opened.complete(started);
  }

  /** Turns readiness off. Requests still pass. */
  void stopping() {
    notReady = STOPPING;
  }

  /** Refuses all further requests. */
  void shut() {
    stopping();
    shut = true;
  }

  @Override
  public Future<Reply> create(Timer timer, boolean generatedId) {
    return command(timers -> timers.create(timer, generatedId));
  }

  @Override
  public Future<Reply> replace(Timer timer) {
    return command(timers -> timers.replace(timer));
  }

  @Override
  public Future<Reply> cancel(String id) {
    return command(timers -> timers.cancel(id));
  }

  @Override
  public Future<Reply> fire(String id) {
    return command(timers -> timers.fire(id));
  }

  @Override
  public Future<Reply> get(String id) {
    return command(timers -> timers.get(id));
  }

  @Override
  public Future<Reply> restore(Timer timer) {
    return command(timers -> timers.restore(timer));
  }

  @Override
  public Future<Page> list(Set<State> states, @Nullable String tag, Place after, int limit) {
    return admit().compose(timers -> timers.list(states, tag, after, limit));
  }

  @Override
  public Future<Long> cancelTagged(String tag) {
    return admit().compose(timers -> timers.cancelTagged(tag));
  }

  @Override
  public Future<Long> adopt(String source, Iterator<Timer> adopted) {
    return admit().compose(timers -> timers.adopt(source, adopted));
  }

  @Override
  public Overview overview() {
    String reason = notReady;
    Timers timers = engine;
    if (timers == null) {
      return new Overview(reason, List.of());
    }
    Overview overview = timers.overview();
    return reason == null ? overview : new Overview(reason, overview.partitions());
  }

  @Override
  public void rebalance() {
    admit().onSuccess(Timers::rebalance);
  }

  @Override
  public void recover() {
    admit().onSuccess(Timers::recover);
  }

  private Future<Reply> command(Function<Timers, Future<Reply>> command) {
    Timers timers = engine;
    if (timers != null && !shut) {
      return command.apply(timers);
    }
    return admit()
        .compose(command, refusal -> Future.succeededFuture(new Reply.Unavailable(reason())));
  }

  private Future<Timers> admit() {
    Timers timers = engine;
    if (timers != null && !shut) {
      return Future.succeededFuture(timers);
    }
    // The count never falls: a request that gave up is still remembered by the future.
    if (shut || early.updateAndGet(n -> Math.min(n, MAX_EARLY_REQUESTS) + 1) > MAX_EARLY_REQUESTS) {
      return Future.failedFuture(new UnavailableException(reason()));
    }
    return Future.fromCompletionStage(opened, vertx.getOrCreateContext())
        .timeout(EARLY_WAIT_SECONDS, TimeUnit.SECONDS)
        .recover(late -> Future.failedFuture(new UnavailableException(reason())));
  }

  private String reason() {
    String reason = notReady;
    return reason == null ? "this node has only just started" : reason;
  }
}
