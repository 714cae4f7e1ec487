package dev.belfry.engine.runtime;

import dev.belfry.capacity.Budget;
import dev.belfry.engine.Engine;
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
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.internal.VertxInternal;
import java.time.InstantSource;
import java.util.Iterator;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/** The engine as other threads use it. */
final class EngineClient implements Timers {
  private final Vertx vertx;
  private final Engine engine;
  private final Executor timerThread;
  private final TimerThreadHandoff bridge;
  private final ScatterGather scatterGather;
  private final int partitions;
  private final InstantSource clock;

  EngineClient(
      Vertx vertx,
      Engine engine,
      Executor timerThread,
      TimerThreadHandoff bridge,
      int partitions,
      Budget listings,
      InstantSource clock) {
    this.clock = clock;
    this.vertx = vertx;
    this.engine = engine;
    this.timerThread = timerThread;
    this.bridge = bridge;
    this.scatterGather = new ScatterGather((VertxInternal) vertx, bridge, partitions, listings);
    this.partitions = partitions;
  }

  @Override
  public Future<Reply> submit(Command.ForTimer command) {
    return bridge.send(Ids.partition(command.id(), partitions), command);
  }

  @Override
  public Future<Page> list(TimerFilter filter, IndexKey after, int limit) {
    return scatterGather.list(filter, after, limit);
  }

  @Override
  public Future<Long> cancelAll(TimerFilter filter, boolean dryRun) {
    return scatterGather.cancelAll(filter, dryRun);
  }

  @Override
  public Future<Long> fireAll(TimerFilter filter, boolean dryRun) {
    return scatterGather.fireAll(filter, dryRun, clock.millis());
  }

  @Override
  public Future<DestinationPage> destinations(DestinationQuery query) {
    return scatterGather.destinations(query);
  }

  @Override
  public Future<DestinationRule> configure(DestinationCommand.Edit edit) {
    return scatterGather.configure(edit);
  }

  @Override
  public Future<Long> merge(String source, Iterator<Timer> timers) {
    return Future.fromCompletionStage(
        CompletableFuture.completedFuture(source)
            .thenComposeAsync(name -> engine.startImport(name, timers), timerThread),
        vertx.getOrCreateContext());
  }

  @Override
  public Overview overview() {
    return engine.overview();
  }

  @Override
  public void rebalance() {
    timerThread.execute(engine::rebalance);
  }

  @Override
  public void recover() {
    timerThread.execute(engine::recover);
  }

  @Override
  public void upgrade() {
    timerThread.execute(engine::upgrade);
  }
}
