package dev.belfry.engine;

import dev.belfry.timer.Command;
import dev.belfry.timer.Ids;
import dev.belfry.timer.Place;
import dev.belfry.timer.Reply;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.Timers;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.Iterator;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** The engine as other threads use it. */
final class TimerService implements Timers {
  private final Vertx vertx;
  private final Engine engine;
  private final Executor timerThread;
  private final Mailroom mail;
  private final Searches searches;
  private final int partitions;

  TimerService(Vertx vertx, Engine engine, Executor timerThread, Mailroom mail, int partitions) {
    this.vertx = vertx;
    this.engine = engine;
    this.timerThread = timerThread;
    this.mail = mail;
    this.searches = new Searches(mail, partitions);
    this.partitions = partitions;
  }

  @Override
  public Future<Reply> create(Timer timer, boolean generatedId) {
    return send(timer.id(), new Command.Create(timer, generatedId));
  }

  @Override
  public Future<Reply> replace(Timer timer) {
    return send(timer.id(), new Command.Replace(timer));
  }

  @Override
  public Future<Reply> cancel(String id) {
    return send(id, new Command.Cancel(id, ""));
  }

  @Override
  public Future<Reply> fire(String id) {
    return send(id, new Command.Fire(id));
  }

  @Override
  public Future<Reply> get(String id) {
    return send(id, new Command.Get(id));
  }

  @Override
  public Future<Reply> restore(Timer timer) {
    return send(timer.id(), new Command.Restore(timer));
  }

  @Override
  public Future<Page> list(Set<State> states, @Nullable String tag, Place after, int limit) {
    return searches.list(states, Objects.requireNonNullElse(tag, ""), after, limit);
  }

  @Override
  public Future<Long> cancelTagged(String tag) {
    if (tag.isEmpty()) {
      throw new IllegalArgumentException("an empty tag would cancel every timer");
    }
    return searches.cancelTagged(tag);
  }

  @Override
  public Future<Long> adopt(String source, Iterator<Timer> timers) {
    return Future.fromCompletionStage(
        CompletableFuture.completedFuture(source)
            .thenComposeAsync(name -> engine.adopt(name, timers), timerThread),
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

  private Future<Reply> send(String id, Command command) {
    return mail.send(Ids.partition(id, partitions), command);
  }
}
