package dev.belfry.engine;

import dev.belfry.config.StartException;
import dev.belfry.delivery.Courier;
import dev.belfry.spi.Storage;
import dev.belfry.storage.GroupCommit;
import dev.belfry.timer.Clocks;
import dev.belfry.timer.Ids;
import dev.belfry.timer.TimerListener;
import dev.belfry.timer.Timers;
import dev.belfry.wire.FormatException;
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
import org.jspecify.annotations.Nullable;

/**
 * Gives the {@link Engine} its thread, its writer and its clocks. It is a worker with a thread to
 * itself, since a read from storage can block and must not do so on an event loop.
 */
public final class TimerVerticle extends VerticleBase {
  private final EngineSettings settings;
  private final TimerThread thread;
  private final GroupCommit writer;
  private final Engine engine;
  private final Mailroom mail;
  private final Timers timers;
  private final @Nullable ClusterLink link;
  private final Promise<Void> pumped = Promise.promise();

  /** What the engine is given on one node. */
  public record Parts(
      String self,
      EngineSettings settings,
      Storage storage,
      Courier courier,
      TimerListener listener,
      InstantSource clock) {}

  private record SystemClocks(InstantSource wall) implements Clocks {
    @Override
    public long nowMillis() {
      return wall.millis();
    }

    @Override
    public long ticksNanos() {
      return System.nanoTime();
    }
  }

  private TimerVerticle(Vertx vertx, Parts parts, TimerThread thread, @Nullable ClusterLink link) {
    this.settings = parts.settings();
    this.thread = thread;
    this.link = link;
    writer = new GroupCommit(parts.storage(), thread);
    var random = new SplittableRandom(Ids.random().getLeastSignificantBits());
    var platform =
        new Platform(
            parts.storage(),
            writer,
            parts.courier(),
            parts.listener(),
            new SystemClocks(parts.clock()),
            random,
            thread);
    try {
      engine = new Engine(parts.self(), settings, platform, link);
    } catch (FormatException | UncheckedIOException e) {
      throw new StartException("cannot read the data: " + e.getMessage(), e);
    }
    mail = new Mailroom((VertxInternal) vertx, thread, engine);
    timers = new TimerService(vertx, engine, thread, mail, settings.partitions());
  }

  /**
   * Starts a node's timers.
   *
   * @param cluster the running pieces of a cluster member, or null on a lone node
   */
  public static Future<TimerVerticle> start(
      Vertx vertx, Parts parts, ClusterLink.@Nullable Parts cluster) {
    var thread = new TimerThread();
    ClusterLink link = cluster == null ? null : new ClusterLink(cluster, thread);
    var options =
        new DeploymentOptions()
            .setThreadingModel(ThreadingModel.WORKER)
            .setWorkerPoolName("belfry-timers-" + Integer.toHexString(thread.hashCode()))
            .setWorkerPoolSize(1);
    return vertx
        .executeBlocking(() -> new TimerVerticle(vertx, parts, thread, link), false)
        .compose(verticle -> vertx.deployVerticle(verticle, options).map(verticle));
  }

  public Timers timers() {
    return timers;
  }

  /**
   * Turns unready, hands over partitions and sees calls in flight through, within {@code
   * stop:timeout}. Requests are still served after it, until {@link #close}.
   */
  public Future<Void> drain() {
    Promise<Void> drained = Promise.promise();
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
    writer.start();
    if (link != null) {
      link.attach(engine);
    }
    thread.start(context, this::pump);
    return pumped.future();
  }

  @Override
  public Future<?> stop() {
    if (!thread.closed()) {
      thread.close();
      if (link != null) {
        link.detach();
      }
      writer.stop();
      engine.halt();
      mail.flush();
    }
    return Future.succeededFuture();
  }

  private long pump() {
    long waitMillis = engine.pump();
    writer.flush();
    mail.flush();
    pumped.tryComplete();
    return waitMillis;
  }
}
