package dev.belfry.engine;

import dev.belfry.timer.Command;
import dev.belfry.timer.Reply;
import io.netty.channel.EventLoop;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Carries commands from event loops to the timer thread, and replies back, in bundles. An event
 * loop's commands cross once it has read all its sockets, and a pump's replies cross together, so a
 * thread is woken for each bundle and not for each timer.
 */
final class Mailroom {
  private static final Reply STOPPED = new Reply.Unavailable("this node has stopped");

  private final VertxInternal vertx;
  private final TimerThread timerThread;
  private final Engine engine;
  private final Map<EventLoop, Box> boxes = new ConcurrentHashMap<>();

  Mailroom(VertxInternal vertx, TimerThread timerThread, Engine engine) {
    this.vertx = vertx;
    this.timerThread = timerThread;
    this.engine = engine;
  }

  /** Any thread. */
  Future<Reply> send(int partition, Command command) {
    ContextInternal caller = vertx.getOrCreateContext();
    Promise<Reply> promise = caller.promise();
    EventLoop loop = caller.nettyEventLoop();
    if (loop.inEventLoop()) {
      Box box = boxes.computeIfAbsent(loop, Box::new);
      box.post(new Letter(box, partition, command, promise));
    } else if (timerThread.closed()) {
      promise.complete(STOPPED);
    } else {
      timerThread.execute(() -> engine.submit(partition, command, promise::complete));
    }
    return promise.future();
  }

  /** Sends the replies that have gathered. Timer thread. */
  void flush() {
    for (Box box : boxes.values()) {
      box.flush();
    }
  }

  private static final class Letter implements Consumer<Reply> {
    final Box box;
    final int partition;
    final Command command;
    final Promise<Reply> promise;
    @Nullable Reply reply;

    Letter(Box box, int partition, Command command, Promise<Reply> promise) {
      this.box = box;
      this.partition = partition;
      this.command = command;
      this.promise = promise;
    }

    @Override
    public void accept(Reply answer) {
      reply = answer;
      box.answered.add(this);
    }
  }

  /**
   * One event loop's mail: {@code posted} belongs to that loop, {@code answered} to the timer
   * thread.
   */
  private final class Box {
    final EventLoop loop;
    List<Letter> posted = new ArrayList<>();
    List<Letter> answered = new ArrayList<>();

    Box(EventLoop loop) {
      this.loop = loop;
    }

    void post(Letter letter) {
      posted.add(letter);
      if (posted.size() == 1) {
        loop.execute(this::dispatch);
      }
    }

    void dispatch() {
      List<Letter> bundle = posted;
      posted = new ArrayList<>();
      if (timerThread.closed()) {
        bundle.forEach(letter -> letter.promise.complete(STOPPED));
      } else {
        timerThread.execute(
            () ->
                bundle.forEach(letter -> engine.submit(letter.partition, letter.command, letter)));
      }
    }

    void flush() {
      if (!answered.isEmpty()) {
        List<Letter> bundle = answered;
        answered = new ArrayList<>();
        try {
          loop.execute(() -> bundle.forEach(letter -> letter.promise.complete(letter.reply)));
        } catch (RejectedExecutionException closed) {
          boxes.remove(loop); // Its Vert.x has closed, and the callers with it.
        }
      }
    }
  }
}
