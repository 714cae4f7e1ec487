package dev.belfry.node;

import dev.belfry.problem.Problems;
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
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The timers of a node that may be starting or stopping. The API listens before the engine runs, so
 * that probes get an answer; a request that comes that early waits a moment for the engine.
 */
final class ReadinessGate implements Timers {
  private static final int MAX_EARLY_REQUESTS = 1024;
  private static final int EARLY_WAIT_SECONDS = 3;
  private static final String STOPPING = "this node is stopping";

  private final Vertx vertx;
  private final Problems problems;
  private final CompletableFuture<Timers> opened = new CompletableFuture<>();
  private final AtomicInteger early = new AtomicInteger();
  private volatile @Nullable Timers engine;
  private volatile @Nullable String notReady = "this node is starting";
  private volatile boolean warm;
  private volatile boolean shut;

  ReadinessGate(Vertx vertx, Problems problems) {
    this.problems = problems;
    this.vertx = vertx;
  }

  /** Says what the start is waiting for. */
  void starting(String step) {
    notReady = "this node is starting: " + step;
  }

  /** Lets requests pass. The node is not ready before its warm-up has ended too. */
  void open(Timers started, Future<?> warmUp) {
    warmUp.onComplete(ended -> warm = true);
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
  public Future<Reply> submit(Command.ForTimer command) {
    Timers running = engine;
    if (running != null && !shut) {
      return running.submit(command);
    }
    return admit()
        .compose(
            timers -> timers.submit(command),
            refusal -> Future.succeededFuture(new Reply.Unavailable(reason())));
  }

  @Override
  public Future<Page> list(TimerFilter filter, IndexKey after, int limit) {
    return admit().compose(timers -> timers.list(filter, after, limit));
  }

  @Override
  public Future<Long> cancelAll(TimerFilter filter, boolean dryRun) {
    return admit().compose(timers -> timers.cancelAll(filter, dryRun));
  }

  @Override
  public Future<Long> fireAll(TimerFilter filter, boolean dryRun) {
    return admit().compose(timers -> timers.fireAll(filter, dryRun));
  }

  @Override
  public Future<DestinationPage> destinations(DestinationQuery query) {
    return admit().compose(timers -> timers.destinations(query));
  }

  @Override
  public Future<DestinationRule> configure(DestinationCommand.Edit edit) {
    return admit().compose(timers -> timers.configure(edit));
  }

  @Override
  public Future<Long> merge(String source, Iterator<Timer> adopted) {
    return admit().compose(timers -> timers.merge(source, adopted));
  }

  /** Problems are added here, so that they show even while the timer thread is stuck. */
  @Override
  public Overview overview() {
    String reason = notReady;
    Timers timers = engine;
    Overview overview = timers == null ? new Overview(reason, List.of()) : timers.overview();
    List<Problems.Active> active = problems.active();
    if (reason == null && active.isEmpty() && warm) {
      return overview;
    }
    reason = reason != null ? reason : problems.notReady();
    reason = reason != null ? reason : overview.notReady();
    return new Overview(
        reason != null || warm ? reason : "this node is starting: warming up",
        overview.partitions(),
        overview.format(),
        overview.clockSkews(),
        active,
        overview.unsettled());
  }

  @Override
  public void rebalance() {
    admit().onSuccess(Timers::rebalance);
  }

  @Override
  public void recover() {
    admit().onSuccess(Timers::recover);
  }

  @Override
  public void upgrade() {
    admit().onSuccess(Timers::upgrade);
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
