package dev.belfry.engine.runtime;

import dev.belfry.capacity.Budget;
import dev.belfry.engine.Engine;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.Reply;
import io.netty.channel.EventLoop;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;
import java.util.ArrayDeque;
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
 *
 * <p>A reply may be far larger than its command, and an event loop slower to pass replies on than
 * the timer thread is to read them. So replies to reads are counted until their callers have them.
 */
final class TimerThreadHandoff {
  private static final Reply STOPPED = new Reply.Unavailable("this node has stopped");

  private static final Reply NO_ROOM =
      new Reply.Unavailable("too many large timers are being read");

  private final VertxInternal vertx;
  private final Budget budget;
  private final TimerThread timerThread;
  private final Engine engine;
  private final Map<EventLoop, LoopQueue> queues = new ConcurrentHashMap<>();

  TimerThreadHandoff(VertxInternal vertx, TimerThread timerThread, Engine engine, Budget budget) {
    this.budget = budget;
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
      LoopQueue queue = queues.computeIfAbsent(loop, LoopQueue::new);
      queue.post(new PendingCommand(queue, partition, command, promise));
    } else if (timerThread.closed()) {
      promise.complete(STOPPED);
    } else {
      timerThread.execute(
          () -> engine.submit(partition, command, reply -> answer(caller, promise, reply)));
    }
    return promise.future();
  }

  /** Sends the replies that have gathered. Timer thread. */
  void flush() {
    for (LoopQueue queue : queues.values()) {
      queue.flush();
    }
  }

  private void answer(ContextInternal caller, Promise<Reply> promise, Reply reply) {
    int bytes = reply.footprint();
    if (bytes == 0) {
      promise.complete(reply);
    } else if (budget.take(bytes)) {
      promise.complete(reply);
      caller.runOnContext(after -> budget.give(bytes));
    } else {
      promise.complete(NO_ROOM);
    }
  }

  private final class PendingCommand implements Consumer<Reply> {
    final LoopQueue queue;
    final int partition;
    final Command command;
    final Promise<Reply> promise;
    @Nullable Reply reply;
    int replyBytes;

    PendingCommand(LoopQueue queue, int partition, Command command, Promise<Reply> promise) {
      this.queue = queue;
      this.partition = partition;
      this.command = command;
      this.promise = promise;
    }

    @Override
    public void accept(Reply answer) {
      int bytes = answer.footprint();
      boolean fits = bytes == 0 || budget.take(bytes);
      reply = fits ? answer : NO_ROOM;
      replyBytes = fits ? bytes : 0;
      queue.answered.add(this);
    }

    void complete() {
      promise.complete(reply);
      if (replyBytes > 0) {
        budget.give(replyBytes);
      }
    }
  }

  /**
   * One event loop's commands: {@code posted} belongs to that loop, {@code answered} to the timer
   * thread.
   */
  private final class LoopQueue {
    final EventLoop loop;
    List<PendingCommand> posted = new ArrayList<>();
    ArrayDeque<PendingCommand> answered = new ArrayDeque<>();

    LoopQueue(EventLoop loop) {
      this.loop = loop;
    }

    void post(PendingCommand pending) {
      posted.add(pending);
      if (posted.size() == 1) {
        loop.execute(this::dispatch);
      }
    }

    void dispatch() {
      List<PendingCommand> bundle = posted;
      posted = new ArrayList<>();
      if (timerThread.closed()) {
        bundle.forEach(pending -> pending.promise.complete(STOPPED));
      } else {
        timerThread.execute(
            () ->
                bundle.forEach(
                    pending -> engine.submit(pending.partition, pending.command, pending)));
      }
    }

    /** Lets go of each reply as its bytes are given back. */
    private void complete(ArrayDeque<PendingCommand> bundle) {
      while (!bundle.isEmpty()) {
        bundle.remove().complete();
      }
    }

    void flush() {
      if (!answered.isEmpty()) {
        ArrayDeque<PendingCommand> bundle = answered;
        answered = new ArrayDeque<>();
        try {
          loop.execute(() -> complete(bundle));
        } catch (RejectedExecutionException closed) {
          queues.remove(loop); // Its Vert.x has closed, and the callers with it.
        }
      }
    }
  }
}
