package dev.belfry.engine.runtime;

import dev.belfry.capacity.Budgets;
import dev.belfry.codec.FormatException;
import dev.belfry.config.StartException;
import dev.belfry.engine.Engine;
import dev.belfry.engine.EngineEnvironment;
import dev.belfry.engine.EngineSettings;
import dev.belfry.engine.delivery.DeliveryGateway;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Storage;
import dev.belfry.storage.GroupCommit;
import dev.belfry.timer.Ids;
import dev.belfry.timer.command.DestinationSummary;
import dev.belfry.timer.command.TimerListener;
import dev.belfry.timer.command.Timers;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.ThreadingModel;
import io.vertx.core.VerticleBase;
import io.vertx.core.Vertx;
import io.vertx.core.internal.VertxInternal;
import java.io.UncheckedIOException;
import java.time.InstantSource;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Gives the {@link Engine} its thread, its writer and its clocks. It is a worker with a thread to
 * itself, since a read from storage can block and must not do so on an event loop.
 */
public final class TimerVerticle extends VerticleBase {
  private final EngineSettings settings;
  private final TimerThread thread;
  private final GroupCommit writer;
  private final Engine engine;
  private final TimerThreadHandoff bridge;
  private final Timers timers;
  private final @Nullable NatsClusterGateway link;
  private final Promise<Void> pumped = Promise.promise();
  private final Promise<Void> drained = Promise.promise();
  private final Dependencies parts;
  private volatile long watchdogTimer = -1;

  /**
   * What the engine is given on one node.
   *
   * @param abort stops the node, for the reason given
   */
  public record Dependencies(
      String self,
      EngineSettings settings,
      Storage storage,
      DeliveryGateway gateway,
      TimerListener listener,
      Problems problems,
      Budgets budgets,
      Consumer<String> abort,
      InstantSource clock) {}

  private TimerVerticle(
      Vertx vertx, Dependencies parts, TimerThread thread, @Nullable NatsClusterGateway link) {
    this.settings = parts.settings();
    this.parts = parts;
    this.thread = thread;
    this.link = link;
    writer = new GroupCommit(parts.storage(), thread, parts.problems(), System::nanoTime);
    var random = new SplittableRandom(Ids.random().getLeastSignificantBits());
    var environment =
        new EngineEnvironment(
            parts.storage(),
            writer,
            parts.gateway(),
            parts.listener(),
            parts.problems(),
            parts.budgets(),
            new SystemClocks(parts.clock()),
            random,
            thread);
    try {
      engine = new Engine(parts.self(), settings, environment, link);
    } catch (FormatException | UncheckedIOException e) {
      throw new StartException(
          "cannot read the data: " + e.getMessage() + "; belfry check says more about its folder",
          e);
    }
    bridge =
        new TimerThreadHandoff((VertxInternal) vertx, thread, engine, parts.budgets().requests());
    timers =
        new EngineClient(
            vertx,
            engine,
            thread,
            bridge,
            settings.partitions(),
            parts.budgets().listings(),
            parts.clock());
  }

  /**
   * Starts a node's timers.
   *
   * @param cluster the running pieces of a cluster member, or null on a lone node
   */
  public static Future<TimerVerticle> start(
      Vertx vertx, Dependencies parts, NatsClusterGateway.@Nullable ClusterServices cluster) {
    var thread = new TimerThread();
    NatsClusterGateway link = cluster == null ? null : new NatsClusterGateway(cluster, thread);
    var options =
        new DeploymentOptions()
            .setThreadingModel(ThreadingModel.WORKER)
            .setWorkerPoolName("belfry-timers-" + Integer.toHexString(thread.hashCode()))
            .setWorkerPoolSize(1);
    return vertx
        .executeBlocking(() -> new TimerVerticle(vertx, parts, thread, link), false)
        .compose(verticle -> vertx.deployVerticle(verticle, options).map(verticle))
        .map(TimerVerticle::watched);
  }

  public Timers timers() {
    return timers;
  }

  /** See {@link Engine#destinations}. */
  public DestinationSummary destinations() {
    return engine.destinations();
  }

  /**
   * Turns unready, hands over partitions and sees calls in flight through, within {@code
   * stop:timeout}. Requests are still served after it, until {@link #close}.
   */
  public Future<Void> drain() {
    long deadline = vertx.setTimer(settings.stopTimeout().toMillis(), id -> drained.tryComplete());
    thread.execute(() -> engine.stop(drained::tryComplete));
    Promise<Void> onCaller = ((VertxInternal) vertx).promise();
    drained.future().andThen(done -> vertx.cancelTimer(deadline)).onComplete(onCaller);
    return onCaller.future();
  }

  /** Answers what is open as unavailable, and ends all work. The storage may be closed after it. */
  public Future<Void> halt() {
    Promise<Void> halted = ((VertxInternal) vertx).promise();
    context.runOnContext(v -> stop().<Void>mapEmpty().onComplete(halted));
    return halted.future();
  }

  /**
   * Halts, and ends the timer thread. Answers from NATS and the channel arrive on that thread, so a
   * cluster member halts first, closes those, and only then calls this.
   */
  public Future<Void> close() {
    return halt().transform(halted -> vertx.undeploy(deploymentID()));
  }

  @Override
  public Future<?> start() {
    writer.start(error -> died("writer", error));
    if (link != null) {
      link.attach(engine);
    }
    thread.start(context, this::pump, error -> died("timer", error));
    return pumped.future();
  }

  @Override
  public Future<?> stop() {
    if (!thread.closed()) {
      vertx.cancelTimer(watchdogTimer);
      thread.close();
      if (link != null) {
        link.detach();
      }
      writer.stop();
      engine.halt();
      bridge.flush();
    }
    return Future.succeededFuture();
  }

  /** Runs on the starter's context, so the watchdog's timer does not need the timer thread. */
  private TimerVerticle watched() {
    var watchdog = new EngineWatchdog(thread::rounds, parts.problems());
    watchdogTimer = vertx.setPeriodic(EngineWatchdog.LOOK_MILLIS, id -> watchdog.look());
    return this;
  }

  /** No call can be seen through any more, so the stop does not wait for that. */
  private void died(String name, Throwable error) {
    drained.tryComplete();
    pumped.tryFail(error);
    parts.abort().accept("The " + name + " thread ended with " + error + ", so this node stops");
    LoggerFactory.getLogger(TimerVerticle.class).error("Where the {} thread ended", name, error);
  }

  private long pump() {
    long waitMillis = engine.pump();
    writer.flush();
    bridge.flush();
    pumped.tryComplete();
    return waitMillis;
  }
}
